local blimp = require "blimp"
local core = require "blimp.core"
local configuration = require "blimp.commands.configuration"

---@type Command
local apply = {
  operands = "CONFIG IN OUT",
  summary = "run a file through it, at the file's rate",
  least = 3,
  most = 3,
  flags = configuration.flags {
    {"format", value = "NAME", choices = core.FORMATS, help = "of the output's samples"},
    configuration.DB,
    configuration.MONO,
    {"no-tail", help = "stop when the input does, not when the response has rung out"},
    core.ranged("block", {
      "block",
      value = "FRAMES",
      whole = true,
      help = "run as a live stream with this block would",
    }),
  },
}

---@param operands string[]
---@param flags table<string, any>
function apply.run(operands, flags)
  local input <close> = core.open_sound(operands[2])
  local sound = input:info()
  local chain = configuration.load_for_input(operands[1], flags, sound.rate, sound.channels)
  if chain:inputs() > 0 then configuration.warn_of_gain(chain:peak_gain()) end
  local report = blimp.render {
    input = input,
    chain = chain,
    output = operands[3],
    format = flags.format,
    block = flags.block,
    tail = not flags.no_tail,
  }
  configuration.warn_of_clipped(report.clipped)
end

return apply
