-- Open Sound Control for `blimp play`: /blimp/NAME and a value sets a control.
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local MOST_COMPLAINTS = 5

---@class Listener
---@field descriptor integer which is readable when there is something to serve
---@field address string for people
---@field serve fun(playing: Playing, stats: table): boolean? true if it has more to do at once
---@field close fun()

---@param host string
---@param port integer
---@return Listener
return function(host, port)
  local receiver, descriptor, bound = core.open_osc(host, port)
  local complained, complaints, tracker = {}, 0, require "blimp.commands.play.tracker"()

  ---@param playing Playing
  ---@param message table
  local function obey(playing, message)
    local name = message.address:match("^/blimp/(.+)")
    local refusal = not name and "an address is /blimp/NAME"
      or tracker:follow(playing, name, message)
    if refusal and not complained[message.address] and complaints < MOST_COMPLAINTS then
      complained[message.address], complaints = true, complaints + 1
      playing.tell(
        "OSC: %s is ignored: %s",
        errors.quote((message.address:gsub("[\128-\255]", "?"))),
        refusal
      )
    end
  end

  return {
    descriptor = descriptor,
    address = ("OSC on UDP port %d of %s"):format(bound, host),
    close = function() receiver:close() end,
    serve = function(playing)
      for _, message in ipairs(receiver:receive()) do
        obey(playing, message)
      end
    end,
  }
end
