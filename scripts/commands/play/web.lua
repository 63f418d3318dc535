-- The web page of `blimp play`: GET / is the page, GET /state what it shows, and
-- POST /set?name=&value= sets a control. Each needs the token.
local core = require "blimp.core"
local json = require "blimp.support.json"
local paths = require "blimp.support.paths"

local WATCHED_SECONDS = 2 -- after a request, for which the response is kept up to date
local FALL_DB_A_SECOND = 30 -- of the meters

---@class WebPage
---@field token string
---@field loopback boolean
---@field curves ResponseCurves
---@field asked number when its state last was
---@field levels number[] dB
---@field metered number when
local Page = {}
Page.__index = Page

---@param status integer
---@param body string
---@param kind? string
---@param nonce? string of the page's own script and style
---@return integer status
---@return string body
---@return table<string, string> headers
local function reply(status, body, kind, nonce)
  local own = nonce
    and ("script-src 'nonce-%s'; style-src 'nonce-%s'; connect-src 'self'; img-src data:; "):format(
      nonce,
      nonce
    )
  return status,
    body,
    {
      ["Content-Type"] = (kind or "text/plain") .. "; charset=utf-8",
      ["Content-Security-Policy"] = (own or "") .. "default-src 'none'; frame-ancestors 'none'",
      ["Cache-Control"] = "no-store",
      ["Referrer-Policy"] = "same-origin",
      ["X-Content-Type-Options"] = "nosniff",
    }
end

---@param host string
---@return boolean
local function is_loopback(host)
  return host == "localhost"
    or host == "::1"
    or host == "[::1]"
    or host:find("^127%.%d+%.%d+%.%d+$") ~= nil
end

---@param request table<string, string>
---@return string? why not
function Page:refusal(request)
  local host, site, wrong = request.host or "", request["sec-fetch-site"], 0
  for i = 1, #self.token do -- in a time that tells nothing
    wrong = wrong | self.token:byte(i) ~ ((request.token or ""):byte(i) or 0)
  end
  if wrong ~= 0 or #request.token ~= #self.token then
    return "Use the whole address that blimp printed, with its token."
  end
  -- A name that has been made to lead here is another origin too. A link may lead to the page.
  local foreign = request.origin and request.origin ~= "http://" .. host
    or self.loopback and not is_loopback(host:gsub(":%d+$", ""))
    or site and site ~= "same-origin" and site ~= "none" and request.path ~= "/"
  return foreign and "This request comes from another origin." or nil
end

---@param playing Playing
---@param stats table
---@return table
function Page:state(playing, stats)
  local audition, names, list = playing.audition, {}, playing:entry().controls
  for i, entry in ipairs(audition.entries) do
    names[i] = paths.name(entry.path)
  end
  return {
    configurations = names,
    current = playing.current,
    bypassed = playing.bypassed or false,
    no_bypass = audition:why_no_bypass(),
    limited = audition.limited,
    volume = audition.volume,
    controls = table.move(list, 1, #list, 1, {}),
    flags = playing:flags(),
    problem = playing.problem,
    response = self.curves.ready,
    levels = self.levels,
    clipped = stats.clipped,
    xruns = stats.xruns,
    load = stats.load,
  }
end

---@param request table<string, string>
---@param playing Playing
---@param stats table
---@return integer status
---@return string body
---@return table<string, string> headers
function Page:answer(request, playing, stats)
  local refusal, route = self:refusal(request), request.method .. " " .. request.path
  if refusal then return reply(403, refusal) end
  if route == "GET /" then
    local nonce = core.random_token()
    local html = core.source("commands/play/page.html"):gsub("NONCE", nonce)
    return reply(200, html, "text/html", nonce)
  elseif route == "GET /state" then
    self.asked = core.now()
    return reply(200, json.encode(self:state(playing, stats)), "application/json")
  elseif route == "POST /set" then
    refusal = playing:wish(request.name or "", request.value or "")
    return reply(refusal and 400 or 200, refusal or "")
  end
  return reply(404, "There is no such page.")
end

---@param levels number[] peaks since the last call
function Page:meter(levels)
  local now = core.now()
  for channel, level in ipairs(levels) do
    local held = (self.levels[channel] or -120) - FALL_DB_A_SECOND * (now - self.metered)
    self.levels[channel] = math.max(20 * math.log(level, 10), held, -120)
  end
  self.metered = now
end

---@param host string
---@param port integer
---@return Listener
return function(host, port)
  local server, descriptor, bound = core.open_web(host, port)
  local page = setmetatable({
    token = core.random_token(),
    loopback = is_loopback(host),
    curves = require "blimp.commands.play.response_curves"(),
    asked = -math.huge,
    levels = {},
    metered = 0,
  }, Page)
  local anywhere = host == "0.0.0.0" or host == "::"
  local shown = anywhere and core.host_name() or host:find(":") and "[" .. host .. "]" or host
  return {
    descriptor = descriptor,
    address = ("the page is at http://%s:%d/?token=%s"):format(shown, bound, page.token),
    close = function() server:close() end,
    serve = function(playing, stats)
      page:meter(stats.levels)
      server:serve(function(request) return page:answer(request, playing, stats) end)
      return core.now() - page.asked < WATCHED_SECONDS
        and page.curves:advance(playing:entry().design)
    end,
  }
end
