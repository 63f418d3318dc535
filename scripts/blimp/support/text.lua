-- The one place where users' text files are read: any common encoding and line ending, as UTF-8.
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local text = {}

local MOST_MEGABYTES = 32

-- Code page 1252, where it differs from Latin-1 in what our formats can hold.
local WINDOWS = {
  [0x80] = 0x20AC,
  [0x91] = 0x2018,
  [0x92] = 0x2019,
  [0x93] = 0x201C,
  [0x94] = 0x201D,
  [0x96] = 0x2013,
  [0x97] = 0x2014,
}

---@type table<string, string>? what pipes have given, while that is kept
local piped

---A pipe gives its text only once, so that is kept until the result is closed.
---@param kept? table<string, string> from an earlier time
---@return table
function text.keep_piped(kept)
  local outer = piped
  local ending = errors.finally(function() piped = outer end)
  piped = kept or outer or {}
  return ending
end

---Reads a file, or its first `most` bytes.
---@param path string as paths.for_reading gives it
---@param most? integer
---@return string
function text.bytes(path, most)
  local status, reason = core.stat(path)
  if status and status.kind == "folder" then reason = "Is a directory" end
  if reason then errors.fail("cannot read '%s': %s", path, reason) end
  local file <close>, problem = io.open(path, "rb")
  if not file then errors.fail("cannot read '%s': %s", path, problem:sub(#path + 3)) end
  local limit = MOST_MEGABYTES << 20
  local wanted = most or status.kind == "file" and status.size + 1 or limit + 1
  local bytes = wanted <= limit + 1 and (file:read(wanted) or "")
  if not bytes or #bytes > limit then
    errors.as("limit", errors.fail_at, path, nil, "a text file's limit is %d MB", MOST_MEGABYTES)
  end
  return bytes
end

---@param bytes string
---@param order string "<" or ">"
---@return string
local function from_utf16(bytes, order)
  local unit, high = order .. "I2", nil
  local converted = setmetatable({}, {
    __index = function(known, pair)
      local code, first = string.unpack(unit, pair), high
      high = code & 0xFC00 == 0xD800 and code or nil
      if high then return "" end
      if first then return utf8.char(0x10000 + ((first & 0x3FF) << 10 | code & 0x3FF)) end
      known[pair] = utf8.char(code)
      return known[pair]
    end,
  })
  return (bytes:sub(1, #bytes & ~1):gsub("..", converted))
end

---UTF-16 is told by its byte-order mark, or by the zero bytes of its first characters.
---@param bytes string
---@return string?
local function utf16_order(bytes)
  if bytes:find("^\255\254") or bytes:find("^" .. ("[\t\n\r -~]\0"):rep(4)) then return "<" end
  if bytes:find("^\254\255") or bytes:find("^" .. ("\0[\t\n\r -~]"):rep(4)) then return ">" end
end

---As UTF-8 with "\n" line ends; nil if the bytes are not text.
---@param bytes string
---@return string?
function text.decode(bytes)
  local order = utf16_order(bytes)
  local decoded = (order and from_utf16(bytes, order) or bytes):gsub("^\239\187\191", "")
  if decoded:find("[\0-\8\14-\25]") then return nil end
  if not utf8.len(decoded, 1, -1, true) then
    decoded = decoded:gsub(
      "[\128-\255]",
      function(byte)
        return utf8.char(WINDOWS[byte:byte()] or byte:byte())
      end
    )
  end
  if decoded:find("\r", 1, true) then decoded = decoded:gsub("\r\r\n", "\n"):gsub("\r\n?", "\n") end
  return decoded:sub(-1) == "\26" and decoded:sub(1, -2) or decoded
end

---@param path string as paths.for_reading gives it
---@return string
function text.read(path)
  local bytes = piped and piped[path] or text.bytes(path)
  if piped and (core.stat(path) or {}).kind == "device" then piped[path] = bytes end
  return text.decode(bytes) or errors.fail_at(path, nil, "this is not a text file")
end

---@param line string
---@return string
function text.trim(line)
  local first = line:find("[^ \t]")
  return first and line:match("^.*[^ \t]", first) or ""
end

---Iterates over the lines that are not blank, trimmed, with their numbers.
---@param content string
---@return fun(): integer?, string?
function text.lines(content)
  local following, number = content:gmatch("[ \t]*([^\n]*)\n?"), 0
  return function()
    for line in following do
      number, line = number + 1, line:match("^.*[^ \t]")
      if line then return number, line end
    end
  end
end

return text
