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
    configuration.INPUT_IS,
    configuration.OUTPUT_IS,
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

---Without the paths between different channels, if all are silent.
---@param processor Processor
---@param frames integer?
---@return Buffer
---@return string layout for blimp.convolver
local function responses_of(processor, frames)
  local inputs, outputs = processor:inputs(), processor:outputs()
  local own = inputs > 1 and core.own_responses(processor, frames)
  if own then return own, "channels" end
  local layout = ("%dx%d"):format(inputs, outputs)
  local NAMES = {["1x1"] = "mono", ["2x2"] = "true_stereo"}
  return core.all_responses(processor, frames), NAMES[layout] or layout
end

---@param operands string[]
---@param flags table<string, any>
function export.run(operands, flags)
  local processor = configuration.load(operands[1], flags, flags.rate)
  require "blimp.commands.linearity"(processor, operands[1], "the response")
  local sofa = operands[2]:lower():find("%.sofa$")
  if sofa and (flags.format or flags.frames) or flags.step and not sofa then
    arguments.misuse("--step is for SOFA files, and --format and --frames for sound files")
  end
  if sofa and (flags.input_is or flags.output_is) then
    arguments.misuse("--input-is and --output-is are for sound files")
  end
  if sofa then return blimp.write_sofa(operands[2], processor, {step = flags.step}) end
  processor = configuration.state_input(processor, flags)
  local response, layout = responses_of(processor, flags.frames)
  local meaning = configuration.meaning_of_response(processor, response, flags)
  local written = {format = flags.format, output_is = meaning, latency = processor:latency()}
  configuration.warn_of_clipped(blimp.write(operands[2], response, written))
  arguments.tell(
    "wrote %d frames at %.10g Hz; layout %s, latency %d samples",
    response:frames(),
    response:rate(),
    layout,
    processor:latency()
  )
end

return export
