-- A head tracker's messages, which set the controls yaw, pitch and roll together.
local TURNS = {"yaw", "pitch", "roll"}

---@alias Quaternion number[] w, x, y and z, where x is ahead, y to the left and z up

---@class Tracker
---@field latest? Quaternion as it was sent
---@field back Quaternion the turn that makes the head's resting place ahead
local Tracker = {}
Tracker.__index = Tracker

---@param a Quaternion
---@param b Quaternion
---@return Quaternion that turns by b, and then by a
local function product(a, b)
  return {
    a[1] * b[1] - a[2] * b[2] - a[3] * b[3] - a[4] * b[4],
    a[1] * b[2] + a[2] * b[1] + a[3] * b[4] - a[4] * b[3],
    a[1] * b[3] - a[2] * b[4] + a[3] * b[1] + a[4] * b[2],
    a[1] * b[4] + a[2] * b[3] - a[3] * b[2] + a[4] * b[1],
  }
end

---@param angles number[] yaw, pitch and roll
---@return Quaternion
local function from_angles(angles)
  local result = {1, 0, 0, 0}
  for i, sign in ipairs {1, -1, 1} do -- a positive pitch lifts the nose, against the right hand
    local half = math.rad(sign * angles[i]) / 2
    local turn = {math.cos(half), 0, 0, 0}
    turn[5 - i] = math.sin(half)
    result = product(result, turn)
  end
  return result
end

---@param turn Quaternion of any length
---@return number[] yaw, pitch and roll
local function to_angles(turn)
  local w, x, y, z = table.unpack(turn)
  local ahead, left = w * w + x * x - y * y - z * z, 2 * (x * y + w * z)
  local level, up = math.sqrt(ahead * ahead + left * left), 2 * (x * z - w * y)
  local pitch = math.deg(math.atan(up, level))
  if level < 1e-6 * math.abs(up) then -- facing straight up or down, yaw and roll are one turn
    return {math.deg(2 * math.atan(z, w)), pitch, 0}
  end
  local roll = math.atan(2 * (y * z + w * x), w * w - x * x - y * y + z * z)
  return {math.deg(math.atan(left, ahead)), pitch, math.deg(roll)}
end

---@param values any[]
---@param count integer
---@return number? length nil unless they are so many finite numbers
local function length_of(values, count)
  local squares = 0
  for i = 1, count do
    if type(values[i]) ~= "number" then return nil end
    squares = squares + values[i] ^ 2
  end
  return #values == count and squares < math.huge and math.sqrt(squares) or nil
end

---@type table<string, fun(self: Tracker, values: any[]): string?> each gives its refusal
local MESSAGES = {
  ypr = function(self, values)
    if not length_of(values, 3) then return "it takes yaw, pitch and roll, in degrees" end
    self.latest = from_angles(values)
  end,
  quaternion = function(self, values)
    if math.abs((length_of(values, 4) or 0) - 1) > 0.5 then
      return "it takes w, x, y and z, of length 1"
    end
    self.latest = values
  end,
  centre = function(self)
    local latest = self.latest or {1, 0, 0, 0}
    self.back = from_angles {-to_angles(latest)[1], 0, 0}
    self.latest = latest
  end,
}

MESSAGES.center = MESSAGES.centre

---Obeys a tracker's message; any other sets the control of its name.
---@param playing Playing
---@param name string
---@param values any[]
---@return string? refusal
function Tracker:follow(playing, name, values)
  local named = playing:entry().controls.named
  if named[name] or not MESSAGES[name] then
    return values[1] == nil and "it has no value" or playing:wish(name, values[1])
  end
  if not named.yaw then return "there is no control yaw" end
  local refusal = MESSAGES[name](self, values)
  for i, angle in ipairs(refusal and {} or to_angles(product(self.back, self.latest))) do
    if named[TURNS[i]] then playing:wish(TURNS[i], math.floor(angle * 1e4 + 0.5) / 1e4) end
  end
  return refusal
end

---@return Tracker
return function() return setmetatable({back = {1, 0, 0, 0}}, Tracker) end
