local blimp = require "blimp"

---@type Command
local devices = {
  operands = "",
  summary = "list the sound devices",
  least = 0,
  most = 0,
  flags = {{"verbose", help = "show what the sound systems print"}},
}

---@param _ string[]
---@param flags table<string, any>
function devices.run(_, flags)
  local list = blimp.devices {verbose = flags.verbose}
  if not list[1] then blimp.device() end -- for its advice
  print("     in  out    rate  name")
  for _, device in ipairs(list) do
    local default = device.default_output
        and (device.default_input and ", default" or ", default output")
      or device.default_input and ", default input"
      or ""
    print(
      ("%3d %3d  %3d  %6.0f  %s (%s%s)"):format(
        device.index,
        device.inputs,
        device.outputs,
        device.rate,
        device.name,
        device.host,
        default
      )
    )
  end
end

return devices
