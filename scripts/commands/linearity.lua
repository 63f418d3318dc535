local arguments = require "blimp.commands.shell.arguments"

---Says what a response means, if the processor has no true one.
---@param processor Processor
---@param path string of the CONFIG
---@param what string that is made of its response
return function(processor, path, what)
  if not processor:info().nonlinear then return end
  local warning = "warning: '%s' holds a shaper, and so is not linear: %s is that for faint "
    .. "sounds, with no distortion"
  arguments.tell(warning, path, what)
end
