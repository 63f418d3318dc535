-- Runs a job for each of many items, in as many processes at once as there are cores.
local core = require "blimp.core"

local jobs = {}

---@generic T
---@param items T[]
---@param job fun(item: T) runs in a process of its own, so it changes nothing here
---@param finished fun(item: T, ok: boolean, said: string) is told its standard error
function jobs.run(items, job, finished)
  local cores = select(2, core.machine())
  local running, descriptors, started = {}, {}, 0
  while started < #items or running[1] do
    while started < #items and #running < cores do
      started = started + 1
      local item = items[started]
      local process, descriptor = core.start_job(function() job(item) end, #items == 1)
      running[#running + 1], descriptors[#running + 1] =
        {item = item, process = process, said = ""}, descriptor
    end
    local index, text = core.hear_job(descriptors)
    local one = running[index]
    one.said = one.said .. text
    if text == "" then
      table.remove(running, index)
      local ok, signal = core.end_job(one.process, table.remove(descriptors, index))
      finished(one.item, ok, one.said .. (signal and "\nit was stopped: " .. signal or ""))
    end
  end
end

return jobs
