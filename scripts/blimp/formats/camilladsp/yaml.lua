-- YAML as a tree whose nodes know their lines, and the reading of its values.
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local yaml = {}

local MOST_DEPTH, MOST_NODES = 32, 2000000

---@class Node
---@field kind "scalar"|"list"|"map"
---@field path string
---@field line integer
---@field size integer the nodes in it, with every alias counted in full
---@field text? string of a scalar; absent if it is null
---@field items? Node[] of a list
---@field keys? Node[] of a map, in order
---@field values? table<string, Node> of a map

local NULLS = {[""] = true, ["~"] = true, null = true, Null = true, NULL = true}

---@param node Node
---@param format string
---@param ... any
function yaml.fail(node, format, ...)
  errors.fail_at(node.path, node.line, format, ...)
end

---@param map Node
---@param key Node
---@param value Node
local function add_entry(map, key, value)
  if not key.text then yaml.fail(key, "expected a name before the colon") end
  if map.values[key.text] then yaml.fail(key, "%s is given twice", errors.quote(key.text)) end
  map.keys[#map.keys + 1], map.values[key.text] = key, value
end

---@param map Node
---@param merged Node the value of the key <<
local function merge(map, merged)
  for _, source in ipairs(merged.items or {merged}) do
    for _, key in ipairs(source.keys or yaml.fail(merged, "'<<' takes a map")) do
      if not map.values[key.text] then add_entry(map, key, source.values[key.text]) end
    end
  end
end

---@param reading {events: userdata, path: string, anchors: table<string, Node>}
---@param depth integer
---@return Node? nil at the end of a list, map or document
local function read_node(reading, depth)
  local kind, line, anchor, text, plain
  repeat
    kind, line, anchor, text, plain = reading.events:next()
  until kind ~= "start"
  if kind == "end" then return nil end
  local node = {kind = kind, path = reading.path, line = line, size = 1}
  if kind == "error" then yaml.fail(node, "this is not valid YAML: %s", anchor or "no reason") end
  if kind == "alias" then
    return reading.anchors[anchor]
      or yaml.fail(node, "there is no anchor %s", errors.quote(anchor))
  end
  if depth > MOST_DEPTH then
    errors.as("limit", yaml.fail, node, "it nests deeper than the limit of %d", MOST_DEPTH)
  end
  local parts = {}
  while kind ~= "scalar" do
    local part = read_node(reading, depth + 1)
    if not part then break end
    parts[#parts + 1], node.size = part, node.size + part.size
    if node.size > MOST_NODES then
      local refusal = "with its aliases, it passes the limit of %d values"
      errors.as("limit", yaml.fail, node, refusal, MOST_NODES)
    end
  end
  node.text, node.items =
    not (plain and NULLS[text]) and text or nil, kind == "list" and parts or nil
  if kind == "map" then
    local merged
    node.keys, node.values = {}, {}
    for i = 1, #parts - 1, 2 do
      if parts[i].text == "<<" then
        merged = parts[i + 1]
      else
        add_entry(node, parts[i], parts[i + 1])
      end
    end
    if merged then merge(node, merged) end
  end
  if anchor then reading.anchors[anchor] = node end
  return node
end

---@param content string
---@param path string
---@return Node
function yaml.parse(content, path)
  local events <close> = core.open_yaml(content)
  local reading = {events = events, path = path, anchors = {}}
  local root = read_node(reading, 1) or errors.fail_at(path, nil, "the file is empty")
  local second = read_node(reading, 1) or read_node(reading, 1)
  if second and (second.text or second.kind ~= "scalar") then
    yaml.fail(second, "a second document begins")
  end
  return root
end

---A map's value; nil if it is absent or null.
---@param map Node?
---@param key string
---@return Node?
function yaml.find(map, key)
  if map and not map.values then
    yaml.fail(map, "expected names and values, as in %s: ...", key)
  end
  local node = map and map.values[key]
  return node and (node.kind ~= "scalar" or node.text) and node or nil
end

---@param map Node
---@param key string
---@return Node
function yaml.need(map, key)
  return yaml.find(map, key) or yaml.fail(map, "'%s' is missing", key)
end

---Refuses any other key.
---@param map Node
---@param names string separated by spaces
function yaml.allow(map, names)
  for _, key in ipairs(map.keys or yaml.fail(map, "expected names and values")) do
    if
      not (" " .. names .. " "):find(" " .. key.text .. " ", 1, true) and yaml.find(map, key.text)
    then
      yaml.fail(key, "%s is not understood here; there may be: %s", errors.quote(key.text), names)
    end
  end
end

---@param node Node?
---@return Node[] none if it is absent
function yaml.list(node)
  return node and (node.items or yaml.fail(node, "expected a list")) or {}
end

---@param node Node
---@return string
function yaml.text(node)
  return node.text or yaml.fail(node, "expected a name")
end

---@param node Node?
---@param low? number
---@param high? number
---@return number? nil if it is absent
function yaml.number(node, low, high)
  if not node then return nil end
  local value = tonumber(node.text or "")
  if not (value and math.abs(value) < 1e100) then
    yaml.fail(node, "expected a number%s", node.text and ", not " .. errors.quote(node.text) or "")
  end
  if low and (value < low or value > high) then
    yaml.fail(node, "expected a number from %.10g to %.10g, not %s", low, high, node.text)
  end
  return value + 0.0
end

---@param node Node?
---@param low integer
---@param high integer
---@return integer?
function yaml.whole(node, low, high)
  local value = yaml.number(node, low, high)
  return value and (math.tointeger(value) or yaml.fail(node, "expected a whole number"))
end

---@param node Node?
---@return number[]
function yaml.numbers(node)
  local values = {}
  for i, item in ipairs(yaml.list(node)) do
    values[i] = yaml.number(item)
  end
  return values
end

---@param node Node?
---@return boolean false if it is absent
function yaml.flag(node)
  local word = node and (node.text or ""):lower() or "false"
  if word ~= "true" and word ~= "false" then yaml.fail(node, "expected true or false") end
  return word == "true"
end

return yaml
