-- The C interface of release 0.1, as a program that compiles and links only while it stands.
local release = {}

local PRELUDE = [[
#include <stddef.h>
#define END(type, field) (offsetof(type, field) + sizeof(((type *)0)->field))
#define FOLLOWS(type, a, b) \
  _Static_assert(offsetof(type, b) - END(type, a) < _Alignof(__typeof__(((type *)0)->b)), #type #b);
]]

local CHECKS = {}

function CHECKS.symbol(text)
  local name, type = text:match("^(%S+) (.*)$")
  return ("__typeof__(%s) *const use_%s = &%s;"):format(type, name, name)
end

function CHECKS.struct(text)
  local type, previous = text:match("^(%S+) (%S+)")
  local lines = {('_Static_assert(offsetof(%s, %s) == 0, "%s");'):format(type, previous, type)}
  for field in text:match("^%S+ %S+(.*)"):gmatch("%S+") do
    lines[#lines + 1], previous = ("FOLLOWS(%s, %s, %s)"):format(type, previous, field), field
  end
  return table.concat(lines, "\n")
end

function CHECKS.enum(text)
  return (text:gsub("(%S+)=(%S+)", '_Static_assert(%1 == %2, "%1");'))
end

function release.program()
  local lines, headers = {PRELUDE}, 0
  for line in io.lines("tests/release/api.txt") do
    local kind, text = line:match("^  (%a+) (.*)$")
    if kind then
      lines[#lines + 1] = CHECKS[kind](text)
    elseif not line:find("^#") then
      lines[#lines + 1], headers = ("#include <blimp/%s>"):format(line), headers + 1
    end
  end
  return table.concat(lines, "\n") .. "\nint main(void) { return 0; }\n", headers
end

return release
