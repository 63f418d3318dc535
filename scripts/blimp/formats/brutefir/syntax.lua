-- The settings and structures of a BruteFIR configuration, before they mean anything.
local errors = require "blimp.support.errors"

local syntax = {}

local MOST_TOKENS = 1000000

---@alias BrutefirValue string|number|boolean

---A setting's items are parted by commas, and each item's values by slashes; one left out is nil.
---@class BrutefirSetting
---@field name string
---@field line integer
---@field [integer] {n: integer, [integer]: BrutefirValue?}

---@class BrutefirStructure
---@field kind string
---@field line integer
---@field names BrutefirValue[]
---@field settings table<string, BrutefirSetting>

---@class BrutefirTokens
---@field content string
---@field path string
---@field at integer
---@field line integer
---@field count integer
---@field kind string of the present one: "value", "field", "word", "end", or the mark itself
---@field value any
local Tokens = {}
Tokens.__index = Tokens

---@param format string
---@param ... any
function Tokens:fail(format, ...)
  errors.fail_at(self.path, self.line, format, ...)
end

function Tokens:skip_space()
  while true do
    local space = self.content:match("^%s+", self.at)
      or self.content:match("^#[^\n]*", self.at)
      or self.content:match("^\u{A0}", self.at)
    if not space then return end
    self.at, self.line = self.at + #space, self.line + select(2, space:gsub("\n", ""))
  end
end

---@return string text with its quotes
function Tokens:quoted()
  local last = self.at
  repeat
    last = self.content:find('["\\\n]', last + 1)
    local mark = last and self.content:sub(last, last)
    if mark ~= '"' and mark ~= "\\" then self:fail("a quotation mark is not closed") end
    last = last + (mark == "\\" and 1 or 0)
  until mark == '"'
  return self.content:sub(self.at, last)
end

function Tokens:advance()
  self:skip_space()
  self.count = self.count + 1
  if self.count > MOST_TOKENS then
    errors.as("limit", self.fail, self, "it passes the limit of %d words", MOST_TOKENS)
  end
  local content, at = self.content, self.at
  local text = content:find('^"', at) and self:quoted()
    or content:match("^[%a_][%w_]*:?", at)
    or content:match("^[-+]?[%d.]+[eE][-+]?%d+", at)
    or content:match("^[-+]?[%d.]+", at)
    or content:match("^[\x80-\xFF]+", at)
    or content:sub(at, at)
  self.at, self.kind, self.value = at + #text, "value", tonumber(text)
  if text:find('^"') then
    self.value = text:sub(2, -2):gsub("\\(.)", "%1")
  elseif text == "true" or text == "false" then
    self.value = text == "true"
  elseif text:find("^[%a_]") then
    self.kind, self.value = text:find(":$") and "field" or "word", text:match("[^:]*")
  elseif text:find("^[{},/;]?$") then
    self.kind = text == "" and "end" or text
  elseif not (self.value and math.abs(self.value) < 1e100) then
    self:fail("%s is not understood", errors.quote(text))
  end
end

---@param kind string
---@return boolean
function Tokens:accept(kind)
  local found = self.kind == kind
  if found then self:advance() end
  return found
end

---@param kind string
function Tokens:expect(kind)
  if not self:accept(kind) then self:fail("expected '%s'", kind) end
end

---A module's own settings, which are for devices and remote control.
function Tokens:skip_braces()
  local depth = 0
  while depth > 0 or self.kind == "{" do
    depth = depth + (self.kind == "{" and 1 or self.kind == "}" and -1 or 0)
    if self.kind == "end" then self:fail("expected '}'") end
    self:advance()
  end
end

---@param settings table<string, BrutefirSetting> is added to
function Tokens:read_setting(settings)
  local setting = {name = self.value, line = self.line}
  if self.kind ~= "field" then self:fail("expected a setting, as in name: value;") end
  if settings[setting.name] then self:fail("'%s' is given twice", setting.name) end
  self:advance()
  repeat
    local item = {n = 0}
    repeat
      item.n = item.n + 1
      if self.kind == "value" then
        item[item.n] = self.value
        self:advance()
      end
    until not self:accept "/"
    if item[1] == nil then self:fail("expected a value for '%s'", setting.name) end
    self:skip_braces()
    setting[#setting + 1] = item
  until not self:accept ","
  self:expect ";"
  settings[setting.name] = setting
end

---@return BrutefirStructure
function Tokens:read_structure()
  local structure = {
    kind = self.value == "route" and "filter" or self.value,
    line = self.line,
    names = {},
    settings = {},
  }
  self:advance()
  while self.kind == "value" do
    table.insert(structure.names, self.value)
    self:advance()
    self:accept ","
  end
  self:expect "{"
  while not self:accept "}" do
    self:read_setting(structure.settings)
  end
  self:expect ";"
  return structure
end

---@param content string
---@param path string
---@return table<string, BrutefirSetting> general
---@return BrutefirStructure[]
function syntax.parse(content, path)
  local tokens = setmetatable({content = content, path = path, at = 1, line = 1, count = 0}, Tokens)
  local general, structures = {}, {}
  tokens:advance()
  while tokens.kind ~= "end" do
    if tokens.kind == "word" then
      structures[#structures + 1] = tokens:read_structure()
    else
      tokens:read_setting(general)
    end
  end
  return general, structures
end

return syntax
