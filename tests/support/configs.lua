-- Loading a configuration from its text, for the formats' specs.
local assert = require "luassert"
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local files = require "support.files"

local configs = {}

-- Saves the text as "config", with the files of `beside`: each is its bytes, or a buffer.
function configs.saved(content, beside)
  local folder = files.folder()
  for name, other in pairs(beside or {}) do
    if name:find("/") then blimp.mkdir(folder .. name:match("^.*/")) end
    (type(other) == "string" and files.write or blimp.write)(folder .. name, other)
  end
  return files.write(folder .. "config", content)
end

-- What the library warns of while the action runs, a line each; and then the action's result.
function configs.warnings(action, ...)
  local lines, warn = {}, core.warn
  local _ <close> = errors.finally(function() core.warn = warn end)
  core.warn = function(message) lines[#lines + 1] = message end
  local result = action(...)
  return table.concat(lines, "\n"), result
end

-- The action's result, which must come without a warning.
function configs.quietly(action, ...)
  local warnings, result = configs.warnings(action, ...)
  assert.are.equal("", warnings)
  return result
end

function configs.loaded(content, options, beside)
  return configs.quietly(blimp.load, configs.saved(content, beside), options)
end

-- The warnings must hold every one of the texts.
function configs.warned(content, ...)
  check.holds(configs.warnings(blimp.load, configs.saved(content)), ...)
end

function configs.refused(content, ...)
  check.fails(function() configs.warnings(blimp.load, configs.saved(content)) end, ...)
end

-- A processor's taps, as "input>output delay:gain ...; ...", to five digits. Silence is left out.
function configs.taps(processor)
  local routes = {}
  for input = 1, processor:inputs() do
    local response = processor:impulse(processor:tail() + 1, input)
    for output = 1, processor:outputs() do
      local words = {input .. ">" .. output}
      for n, tap in ipairs(response:totable(output)) do
        if math.abs(tap) > 1e-6 then words[#words + 1] = ("%d:%.5g"):format(n - 1, tap) end
      end
      if words[2] then routes[#routes + 1] = table.concat(words, " ") end
    end
  end
  return table.concat(routes, "; ")
end

return configs
