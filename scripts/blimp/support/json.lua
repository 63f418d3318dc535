-- Writes JSON. A table with a first item, or with none at all, is a list.
local json = {}

---@param text string
---@return string
local function quote(text)
  if not utf8.len(text) then text = text:gsub("[\128-\255]", "?") end
  return '"'
    .. text:gsub('[\0-\31"\\<]', function(mark) return ("\\u%04x"):format(mark:byte()) end)
    .. '"'
end

---@param value any
---@return string
function json.encode(value)
  if type(value) == "string" then return quote(value) end
  if type(value) == "number" then
    return value - value == 0 and ("%.14g"):format(value):gsub(",", ".") or "null"
  end
  if type(value) ~= "table" then return value == nil and "null" or tostring(value) end
  local items = {}
  if value[1] ~= nil or next(value) == nil then
    for i, item in ipairs(value) do
      items[i] = json.encode(item)
    end
    return "[" .. table.concat(items, ",") .. "]"
  end
  for name, item in pairs(value) do
    items[#items + 1] = quote(name) .. ":" .. json.encode(item)
  end
  table.sort(items)
  return "{" .. table.concat(items, ",") .. "}"
end

return json
