-- Files that people bring, and blimp does not read: each is refused by its own name.
local errors = require "blimp.support.errors"

local foreign = {}

---@type {is: (fun(start: string, content: string): any), advice: string}[]
local KINDS = {
  {
    is = function(start, content)
      return start:find("^%s*{")
        and (
          content:find('"plugins_order"', 1, true)
          or start:find('"blocklist"', 1, true)
          or start:find('^%s*{%s*"%a+put"%s*:%s*{')
        )
    end,
    advice = "an EasyEffects preset, which blimp does not read. Export its equaliser as an APO "
      .. "preset, and give a convolver's .irs file as it is",
  },
  {
    is = function(_, content)
      return content:find("libpipewire%-module") or content:find('filter%.graph"?%s*[=:]?%s*{')
    end,
    advice = "a PipeWire configuration, which blimp does not read. Give the responses or the "
      .. "preset that it names, or write its filters in Lua",
  },
  {
    -- Its rate, inputs, outputs and speakers; delays for each; and then a response's file.
    is = function(start)
      return start:find(
        "^%s*%d%d%d%d%d?%d?[ \t]+%d+[ \t]+%d+[ \t]+%x+%s*\n[%d. \t]+\n[%d. "
          .. "\t]+\n%s*[^\n]*%.%a%w%w%w?%s"
      )
    end,
    advice = "a Convolver configuration, as Roon and JRiver take, which blimp does not read. Give "
      .. "its responses' file with a 'layout'",
  },
  {
    is = function(start)
      return start:find("^PK\3\4")
        and (
          start:find("Content_Types", 1, true)
          or start:find("xl/", 1, true)
          or start:find("opendocument.spreadsheet", 1, true)
        )
    end,
    advice = "a spreadsheet. Save it as CSV",
  },
  {
    is = function(start) return start:find("^PK\3\4") end,
    advice = "a zip archive, such as Roon takes filters in. Unpack it, and give the response "
      .. "inside",
  },
}

---@param content string
---@param path string
function foreign.refuse(content, path)
  for _, kind in ipairs(KINDS) do
    if kind.is(content:sub(1, 2000), content) then
      errors.fail_at(path, nil, "this is %s", kind.advice)
    end
  end
end

return foreign
