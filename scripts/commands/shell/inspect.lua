-- A value as the prompt shows it: a table by its contents, cut short where it is long or deep.
local MOST_ITEMS, MOST_FIELDS, MOST_DEPTH, WIDTH = 10, 60, 3, 90

---@param name any
---@return string
local function label(name)
  if type(name) == "string" and name:find("^[%a_][%w_]*$") then return name end
  return "[" .. (type(name) == "string" and ("%q"):format(name) or tostring(name)) .. "]"
end

---@param value any
---@param depth integer
---@return string
local function inspect(value, depth)
  if type(value) == "string" and depth > 0 then return ("%q"):format(value) end
  local metatable = getmetatable(value)
  if type(value) ~= "table" or type(metatable) == "table" and metatable.__tostring then
    return tostring(value)
  end
  if depth == MOST_DEPTH then return "{...}" end
  local items, names, length = {}, {}, rawlen(value)
  for i = 1, math.min(length, MOST_ITEMS) do
    items[i] = inspect(value[i], depth + 1)
  end
  if length > MOST_ITEMS then items[#items + 1] = ("... %d in all"):format(length) end
  for name in next, value do
    if math.type(name) ~= "integer" or name < 1 or name > length then names[#names + 1] = name end
  end
  table.sort(names, function(a, b) return tostring(a) < tostring(b) end)
  for i = 1, math.min(#names, MOST_FIELDS) do
    items[#items + 1] = label(names[i]) .. " = " .. inspect(value[names[i]], depth + 1)
  end
  if #names > MOST_FIELDS then items[#items + 1] = "..." end
  local line, indent = table.concat(items, ", "), "\n" .. ("  "):rep(depth)
  if #line + 2 * depth <= WIDTH or not names[1] and type(value[1]) ~= "table" then
    return "{" .. line .. "}"
  end
  return "{" .. indent .. "  " .. table.concat(items, "," .. indent .. "  ") .. indent .. "}"
end

---@param value any
---@return string
return function(value) return inspect(value, 0) end
