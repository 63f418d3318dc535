-- The bytes of a file or of a pipe's header, taken by offset, and only so many of them.
local common = require "blimp.formats.tags.common"

---@class Source
---@field read fun(offset: integer, count: integer): string fewer at the end
---@field size? integer unknown for a pipe, of which nothing past the header may be read
---@field taken? integer
local Source = {}
Source.__index = Source

---@param source {read: function, size: integer?}
---@return Source
function Source.new(source)
  return setmetatable({read = source.read, size = source.size, taken = 0}, Source)
end

---@param first integer
---@return Source the bytes from there on
function Source:from(first)
  local function read(offset, count) return self.read(first + offset, count) end
  local rest = Source.new {read = read, size = self.size and self.size - first}
  rest.taken = self.taken
  return rest
end

---Raises an error unless they are all there.
---@param offset integer
---@param count integer
---@return string
function Source:take(offset, count)
  assert(offset >= 0 and count >= 0 and count <= common.MOST_BYTES - self.taken, "too large")
  assert(not self.size or count <= self.size - offset, "cut short")
  self.taken = self.taken + count
  local bytes = self.read(offset, count)
  return #bytes == count and bytes or error("cut short")
end

---@class Layout of a container's chunks
---@field first integer the offset of the first
---@field header string as string.unpack takes it: a name and a size
---@field alignment integer
---@field samples string how the name of their chunk begins
---@field counts_itself? boolean the size includes the header
---@field total? integer the size of the file, as it says
---@field sample_bytes? integer where their chunk cannot say

---@param bytes string
---@return boolean whether they begin a tag that is found from the file's end
local function is_trailer(bytes)
  return bytes:sub(1, 3) == "TAG" or bytes == "APETAGEX"
end

---Calls `visit` for each chunk but the samples' own.
---@param found Tags
---@param layout Layout
---@param visit fun(name: string, body: fun(): string)
function Source:each_chunk(found, layout, visit)
  local at, width = layout.first, string.packsize(layout.header)
  for _ = 1, common.MOST_PARTS do
    local header = self.read(at, width)
    if #header < width then return end
    local name, size = string.unpack(layout.header, header)
    local first, samples = at + width, name:sub(1, 4) == layout.samples
    size = samples and layout.sample_bytes or size - (layout.counts_itself and width or 0)
    -- Some programs let a size of 32 bits wrap around.
    local beyond = samples and self.size and self.size - (layout.total or self.size) or 0
    if beyond > 0 and beyond % (1 << 32) == 0 then size = size + beyond end
    at = first + size + -size % layout.alignment
    if samples and not self.size then
      local follows = size > 0 and size < 0x7EFF0000 and at < (layout.total or 0)
      return follows and common.lose(found, "unread", "the chunks after a pipe's samples")
    end
    -- A recorder that was stopped leaves a size of nothing, or of too much.
    if samples and (size < 0 or size > self.size - first) then return end
    local named = name:find("^[ -~][ -~][ -~][ -~]") or #name > 4
    if not named or size < 0 then
      return header:find("[^\0]") and common.lose(found, "unread", "what follows the last chunk")
    end
    if not samples then
      local what = #name > 4 and "a chunk" or common.name_of {name = name}
      common.attempt(found, what, visit, name, function() return self:take(first, size) end)
    elseif size <= 8 and (layout.total or 0) <= at then
      return
    end
    -- Some programs leave out the padding.
    local around = size % 2 == 1 and layout.alignment == 2 and self.read(at - 1, 5) or ""
    if around:find("^%a%w%w[%w ]") and not around:find("^.%a%w%w[%w ]") then at = at - 1 end
    if at < first or self.size and (at >= self.size or is_trailer(self.read(at, 8))) then return end
  end
  common.lose(found, "unread", ("chunks past the first %d"):format(common.MOST_PARTS))
end

return Source
