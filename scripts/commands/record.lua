local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"

---@type Command
local record = {
  operands = "OUT.wav",
  summary = "a device's input, until Ctrl-C",
  least = 1,
  most = 1,
  writes = "last",
  flags = {
    {"seconds", value = "N", low = 1e-3, high = 1e7, help = "stop by itself"},
    core.ranged("channels", {"input-channels", value = "N", whole = true, help = "default 1"}),
    {"play", value = "FILE", file = "read", help = "to play meanwhile, and by default to end with"},
    {"format", value = "NAME", choices = core.FORMATS, help = "of the output's samples"},
    {"device", value = "NAME", help = "its number, or part of its name"},
    {"input-device", value = "NAME", help = "likewise, if --play goes to another"},
    core.ranged("rate", {"rate", value = "HZ", whole = true, help = "default: the device's"}),
    core.ranged("live_block", {"block", value = "FRAMES", whole = true, help = "of a callback"}),
    {"verbose", help = "show what the sound systems print"},
  },
}

---@param operands string[]
---@param flags table<string, any>
function record.run(operands, flags)
  if not (flags.play or flags.input_device) then
    flags.input_device, flags.device = flags.device, nil
  end
  local _, input = core.devices_for(flags.device, flags.input_device, flags.verbose)
  flags.output, flags.rate = operands[1], flags.rate or input.rate
  flags.channels, flags.input_channels = flags.input_channels, nil
  arguments.tell("recording '%s' at %d Hz", input.name, flags.rate)
  local report = blimp.record(flags)
  arguments.tell(
    "wrote %.2f s, with a peak of %.1f dB",
    report.seconds,
    20 * math.log(report.peak, 10)
  )
end

return record
