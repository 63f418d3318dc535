-- python.lua api|stubs: prints docs/reference.md as the Python package's _api.py or __init__.pyi.
local entries, methods = dofile(".make/reference.lua")("docs/reference.md")

local CLASSES = {"Analog", "Blep", "Interpolator", "Processor", "Stream"}

-- Lua's types as they go in, and as they come out.
local TYPES = {
  number = {"_Real", "float"},
  integer = {"_Whole", "int"},
  boolean = {"bool", "bool"},
  string = {"str | PathLike[str]", "str"},
  Buffer = {"NDArray[Any] | Sequence[float]", "Buffer"},
  Response = {"Mapping[str, Any]", "dict[str, list[float]]"},
}
for _, name in ipairs(CLASSES) do
  TYPES[name] = {name, name}
end

local functions = {}
for _, entry in ipairs(entries) do
  functions[entry.name] = entry
end

---@param format string
---@param ... any
local function emit(format, ...) print(format:format(...)) end

---@param name string
---@return string that is no keyword
local function identifier(name) return name == "from" and "from_" or name end

---@param text string a type, as the reference spells it
---@param is_result? boolean
---@return string
local function type_of(text, is_result)
  if text:find('^"') then return ("Literal[%s]"):format(text) end
  local choices = {}
  for one in (text .. " or "):gmatch("(.-) or ") do
    local known, inner = TYPES[one], one:match("^(.*)%[%]$")
    choices[#choices + 1] = known and known[is_result and 2 or 1]
      or one:find("^fun") and "Callable[[float], object]"
      or inner and is_result and ("list[%s]"):format(type_of(inner, true))
      or inner and "Sequence[Any] | NDArray[Any]"
      or "Any"
  end
  local joined = table.concat(choices, " | ")
  return is_result and choices[2] and "Any"
    or (joined .. " "):find("%f[%w]Any ") and "Any"
    or joined
end

---@param text? string
---@return string
local function result_of(text)
  local types = {}
  for one in (text or ""):gmatch("[^, ][^,]*") do
    types[#types + 1] = type_of(one, true)
  end
  return types[2] and ("tuple[%s]"):format(table.concat(types, ", ")) or types[1] or "None"
end

---@param text string
---@return {name: string, optional: boolean, type: string}[]
---@return boolean whether the last is a table of options
local function parameters_of(text)
  local list = {}
  for one in
    text:gsub("^{}$", "options"):gsub("%b{}", "table"):gsub("%b()", ""):gmatch("[^, ][^,]*")
  do
    local name, optional, kind = one:match("^([%w_]+)(%??):? ?(.*)$")
    list[#list + 1] = {name = name, optional = optional ~= "", type = kind}
  end
  return list, list[1] ~= nil and (list[#list].type == "" or list[#list].type == "table")
end

---@param entry ReferenceEntry
---@return boolean
local function takes_buffer(entry)
  for _, field in ipairs(entry.fields) do
    local nested = functions[field.type:match("^%u%a+")]
    if field.type:find("Buffer") or nested and takes_buffer(nested) then return true end
  end
  return (entry.parameters or ""):find("Buffer") ~= nil
end

-- A plain array has no rate, so Python adds this option where Lua takes the rate from a buffer.
local ARRAY_RATE =
  {name = "rate", type = "number", default = "`blimp.rate`", meaning = "of a plain array"}

---@param entry ReferenceEntry
---@return table[] its options, with those that it inherits
---@return boolean whether Python has added `rate`
local function fields_of(entry)
  local inherited = entry.inherits and functions[entry.inherits].fields or {}
  local fields =
    table.move(inherited, 1, #inherited, #entry.fields + 1, {table.unpack(entry.fields)})
  for _, field in ipairs(fields) do
    if field.name == "rate" or field.name == "chain" then return fields, false end
  end
  fields[#fields + 1] = takes_buffer(entry) and ARRAY_RATE or nil
  return fields, takes_buffer(entry)
end

---@param lines string[]
---@return string a Python literal
local function literal(lines)
  local text = table.concat(lines, "\n"):gsub("%[([^][]+)%]%((.-)%)", "%1 (%2)"):gsub("\\", "\\\\")
  return '"""' .. text:gsub('"$', '" ') .. '"""'
end

---@param entry ReferenceEntry
---@return string
local function text_of(entry)
  local lines = {table.unpack(entry.about)}
  for i, field in ipairs((fields_of(entry))) do
    local default = field.default ~= "" and "; " .. field.default or ""
    lines[#lines + 1] = ("%s%s (%s%s)%s"):format(
      i == 1 and "\nOptions:\n  " or "  ",
      identifier(field.name),
      field.type,
      default,
      field.meaning ~= "" and ": " .. field.meaning or ""
    )
  end
  if table.concat(lines):find("[{}]") then
    lines[#lines + 1] = '\nIn Python, {a = 1} is {"a": 1}, and {1, 2} is [1, 2].'
  end
  return literal(lines)
end

---@param parameters string
---@param text string
---@return string
local function api_entry(parameters, text)
  local list, has_options = parameters_of(parameters)
  local names = {}
  for i, parameter in ipairs(list) do
    names[i] = ('"%s",'):format(parameter.name)
  end
  return ("((%s), %s, %s)"):format(table.concat(names), has_options and "True" or "False", text)
end

---@return string[] of the options and parameters that take a buffer, and not a list of numbers
local function buffer_names()
  local names = {}
  ---@param list {name: string, type: string}[]
  local function note(list)
    for _, one in ipairs(list) do
      local takes = one.type:find("Buffer") and not one.type:find("number%[%]")
      names[#names + 1] = takes and ('"%s"'):format(one.name) or nil
    end
  end
  for _, list in ipairs {entries, methods} do
    for _, one in ipairs(list) do
      note(one.fields or {})
      note((parameters_of(one.parameters or "")))
    end
  end
  return names
end

---@param entry ReferenceEntry
local function print_function(entry)
  emit('FUNCTIONS["%s"] = %s', entry.name, api_entry(entry.parameters, text_of(entry)))
  local fields, adds_rate = fields_of(entry)
  if adds_rate then emit('TAKE_RATE_FROM_BUFFER.add("%s")', entry.name) end
  local names = {}
  for i, field in ipairs(fields) do
    names[i] = ('"%s"'):format(identifier(field.name))
  end
  if names[1] then emit('KEYWORDS["%s"] = [%s]', entry.name, table.concat(names, ", ")) end
end

local function print_api()
  emit("Entry = tuple[tuple[str, ...], bool, str]")
  emit("BUFFER_NAMES = {%s}", table.concat(buffer_names(), ", "))
  emit("FUNCTIONS: dict[str, Entry] = {}\nMETHODS: dict[str, dict[str, Entry]] = {}")
  emit("KEYWORDS: dict[str, list[str]] = {}\nTAKE_RATE_FROM_BUFFER: set[str] = set()")
  for _, entry in ipairs(entries) do
    if entry.parameters then print_function(entry) end
  end
  for _, method in ipairs(methods) do
    local entry = api_entry(method.parameters, literal {method.meaning})
    emit('METHODS.setdefault("%s", {})["%s"] = %s', method.class, method.name, entry)
  end
end

---@param parameters string
---@param fields? table[] of its options, where they are known
---@return string
local function signature(parameters, fields)
  local list, has_options = parameters_of(parameters)
  local words, taken = {}, {}
  for i = 1, #list - (has_options and 1 or 0) do
    words[i] = ("%s: %s%s"):format(
      list[i].name,
      type_of(list[i].type),
      list[i].optional and " | None = ..." or ""
    )
    taken[list[i].name] = true
  end
  if has_options then
    words[#words + 1] = "*options: Mapping[str, Any]"
    words[#words + 1] = not fields and "**named: Any" or nil
  end
  for _, field in ipairs(has_options and fields or {}) do
    local word = ("%s: %s | None = ..."):format(identifier(field.name), type_of(field.type))
    words[#words + 1], taken[field.name] = not taken[field.name] and word or nil, true
  end
  return table.concat(words, ", ")
end

---@param class string
local function print_methods(class)
  for _, method in ipairs(methods) do
    if method.class == class then
      local parameters = signature(method.parameters):gsub("^.", ", %0")
      local result = class == "Buffer" and method.name == "rate" and "float"
        or result_of(method.returns)
      emit(
        "    def %s(self%s) -> %s:\n        %s",
        method.name,
        parameters,
        result,
        literal {method.meaning}
      )
    end
  end
end

---@param entry ReferenceEntry
local function print_stub(entry)
  local parameters = signature(entry.parameters, (fields_of(entry)))
  ---@param variant string
  ---@param result string
  local function define(variant, result)
    emit("def %s(%s) -> %s:\n    %s", entry.name, variant, result, text_of(entry))
  end
  if entry.returns ~= "Buffer or table" then
    return define(parameters, entry.name == "load" and "Processor" or result_of(entry.returns))
  end
  local output = "output: [^=]*= %.%.%."
  emit("@overload")
  define((parameters:gsub(output, "output: str | PathLike[str]")), "dict[str, Any]")
  emit("@overload")
  define((parameters:gsub(output, "output: None = ...")), "Buffer")
end

local function print_stubs()
  emit([[
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeVar, overload
import numpy as np
from numpy.typing import NDArray
rate: float
version: str
__version__: str
_Self = TypeVar("_Self")
_Whole = int | np.integer[Any]
_Real = float | np.floating[Any] | np.integer[Any]
class Error(ValueError):
    code: str

class Warning(UserWarning): ...
class _Object:
    def close(self) -> None: ...
    def __enter__(self: _Self) -> _Self: ...
    def __exit__(self, *raised: object) -> None: ...
class Buffer(np.ndarray[Any, np.dtype[np.float64] ]):
    @overload  # type: ignore
    def __getitem__(self, key: slice | tuple[slice, int | slice]) -> Buffer: ...
    @overload
    def __getitem__(self, key: Any) -> Any: ...]])
  print_methods("Buffer")
  for name in ("add radd sub rsub mul rmul truediv"):gmatch("%a+") do
    emit("    def __%s__(self, other: Any) -> Buffer: ...  # type: ignore", name)
  end
  for _, class in ipairs(CLASSES) do
    emit("class %s(_Object):", class)
    print_methods(class)
  end
  for _, entry in ipairs(entries) do
    if entry.parameters then print_stub(entry) end
  end
end

emit("# Made from docs/reference.md.")
local printers = {api = print_api, stubs = print_stubs}
printers[arg[1]]()
