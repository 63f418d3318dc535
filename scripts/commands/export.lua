local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local configuration = require "blimp.commands.configuration"

---@type Command
local export = {
  operands = "CONFIG OUT.wav",
  summary = "its impulse response, for any other convolver (or OUT.sofa)",
  least = 2,
  most = 2,
  writes = "last",
  flags = configuration.flags {
    configuration.RATE,
    core.ranged("sofa_step", {
      "step",
      value = "DEGREES",
      help = "of a sphere's grid of directions in SOFA",
    }),
    {"format", value = "NAME", choices = core.FORMATS, help = "of the output's samples"},
    core.ranged("taps", {
      "frames",
      value = "N",
      whole = true,
      help = "the length (default: until it has rung out)",
    }),
  },
}

---Leaves out the paths between different channels, if all are silent.
---@param matrix Buffer a response for each input and output, input by input
---@param inputs integer
---@param outputs integer
---@return Buffer
---@return string layout for blimp.convolver
local function compact(matrix, inputs, outputs)
  local layout = inputs == 2 and outputs == 2 and "true_stereo" or ("%dx%d"):format(inputs, outputs)
  if inputs ~= outputs then return matrix, layout end
  local diagonal =
    blimp.buffer {frames = matrix:frames(), channels = inputs, rate = matrix:rate()}
  for path = 0, inputs * outputs - 1 do
    if path // outputs == path % outputs then
      diagonal:mix(matrix:channel(path + 1), 1, 1, path // outputs + 1)
    elseif matrix:peak(path + 1) > 0 then
      return matrix, layout
    end
  end
  return diagonal, inputs == 1 and "mono" or "channels"
end

---@param operands string[]
---@param flags table<string, any>
function export.run(operands, flags)
  local processor = configuration.load(operands[1], flags, flags.rate)
  local sofa = operands[2]:lower():find("%.sofa$")
  if sofa and (flags.format or flags.frames) or flags.step and not sofa then
    arguments.misuse("--step is for SOFA files, and --format and --frames for sound files")
  end
  if sofa then return blimp.write_sofa(operands[2], processor, {step = flags.step}) end
  local response, layout =
    compact(core.all_responses(processor, flags.frames), processor:inputs(), processor:outputs())
  configuration.warn_of_clipped(blimp.write(operands[2], response, {format = flags.format}))
  arguments.tell(
    "wrote %d frames at %.10g Hz; layout %s, latency %d samples",
    response:frames(),
    response:rate(),
    layout,
    processor:latency()
  )
end

return export
