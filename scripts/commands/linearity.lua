local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"

---Says what a response means, if the processor has no true one.
---@param processor Processor
---@param path string of the CONFIG
---@param what string that is made of its response
return function(processor, path, what)
  if processor:info().nonlinear then
    local warning = "warning: '%s' holds a shaper, and so is not linear: %s is that for faint "
      .. "sounds, with no distortion"
    arguments.tell(warning, path, what)
  end
  if processor:inputs() > 0 and core.follows_signal(processor) then
    local warning = "warning: '%s' changes with time: %s is that for an impulse at time zero"
    arguments.tell(warning, path, what)
  end
end
