local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local jack = require "support.jack"

local GAIN =
  [[return blimp.gain {gain = blimp.control {name = "gain", value = 0.2, min = 0, max = 1}}]]

-- `start ARGUMENT...` plays a steady 0.5, and sets $osc, $page, $site and $token.
local START = [[
start() {
  blimp play "$@" in.wav --loop --osc 0 --web 0 2>err &
  player=$!
  trap 'kill $player; wait $player; cat err >&2' EXIT
  for _ in $(seq 1000); do grep -q http err && break; sleep 0.01; done
  osc=$(sed -n 's/.*UDP port \([0-9]*\) of 127.0.0.1/\1/p' err) page=$(grep -o 'http.*' err)
  site=${page%/*} token=${page##*=}
}
ask() { curl -q --noproxy '*' -s -o /dev/null -m 5 -w '%{http_code} ' "$@"; }
]]

local function run(commands, others)
  local folder = jack.steady_folder(others or {})
  files.write(folder .. "c.lua", GAIN)
  local result = jack.shell(folder, START .. commands)
  assert.are.equal(0, result.status, result.err)
  return result, folder
end

local function padded(text)
  return text .. ("\0"):rep(4 - #text % 4)
end

local function message(address, types, bytes)
  return padded(address) .. padded("," .. types) .. bytes
end

local function bundle(packet)
  return "#bundle\0" .. string.pack(">i8s4", 1, packet)
end

describe("OSC", function()
  it("sets controls and the volume, by any kind of number and in bundles", function()
    local _, folder = run(
      [[start c.lua; begin
      send() { hear 0.3; oscsend 127.0.0.1 $osc "$@"; }
      send /blimp/gain f 0.8; send /blimp/volume i -20; send /blimp/gain d 7
      hear 0.3; cat bundle >/dev/udp/127.0.0.1/$osc; finish]],
      {bundle = bundle(bundle(message("/blimp/gain", "h", string.pack(">i8", 0))))}
    )
    assert.are.same({0.1, 0.4, 0.04, 0.05, 0}, jack.plateaus(folder .. "rec.wav"))
  end)

  it("follows a stream of messages with no step and no hole", function()
    local _, folder = run([[start c.lua; begin; hear 0.2
      for step in $(seq 21 100); do
        oscsend 127.0.0.1 $osc /blimp/gain f ${step}e-2; sleep 0.005
      done; finish]])
    local heard = blimp.read(folder .. "rec.wav"):slice(4800)
    local samples = heard:totable()
    for n = 2, #samples do
      assert.is_true(samples[n] > samples[n - 1] - 1e-6)
    end
    check.near(0.1, samples[1], 1e-6)
    check.below(0.3, samples[#samples])
    check.below(check.clicks(heard), -70)
  end)
end)

describe("a head tracker", function()
  it("turns the head by angles or a quaternion, from where it was centred", function()
    local _, folder = run(
      [[start turns.lua; begin
      send() { hear 0.3; oscsend 127.0.0.1 $osc "$@"; }
      send /blimp/ypr fff 30 0 0; send /blimp/quaternion ffff 0.5 0.5 0.5 0.5
      send /blimp/quaternion ffff 0.9659258 0 -0.258819 0; send /blimp/ypr fff 350 10 -20
      send /blimp/centre; send /blimp/ypr fff 40 0 0; send /blimp/quaternion fff 1 0 0
      finish]],
      {
        ["turns.lua"] = [[local gain = 0.1
        for name, weight in pairs {yaw = 0.002, pitch = 0.02, roll = 0.004} do
          local angle = {name = name, value = 0, min = -180, max = 180, unit = "degrees"}
          gain = gain + weight * blimp.control(angle)
        end
        return blimp.gain {gain = gain}]],
      }
    )
    assert.are.same({0.05, 0.08, 0.32, 0.35, 0.1, 0.11, 0.1}, jack.plateaus(folder .. "rec.wav"))
    check.holds(files.read(folder .. "err"), "takes w, x, y and z")
  end)

  it("moves a tone from one ear to the other without a click", function()
    local folder = jack.steady_folder {}
    blimp.write(folder .. "in.wav", check.sine(1000, 48000, 0.25))
    local result = jack.shell(folder, START .. [[start kemar --set yaw=-90; begin; hear 0.4
      for yaw in $(seq -90 4 90); do
        oscsend 127.0.0.1 $osc /blimp/ypr fff $yaw 0 0; sleep 0.005
      done
      finish]])
    assert.are.equal(0, result.status, result.err)
    local heard, ears = blimp.read(folder .. "rec.wav"), require("support.kemar").at(90).ears
    for ear, first in ipairs {4801, heard:frames() - 4799} do
      local level = check.db(heard:slice(first, first + 4799):rms() * math.sqrt(32))
      check.near(ears:spectrum(1000, ear).db[1], level, 0.01)
    end
    check.below(check.clicks(heard:slice(4800)), -80)
  end)
end)

describe("the sound", function()
  it("is not disturbed by bad messages, refused requests or a client that stalls", function()
    local good = message("/blimp/gain", "f", string.pack(">f", 1))
    local packets = {
      good:sub(1, -5),
      good:sub(1, 11),
      "/\0\0\0",
      good .. ("\0"):rep(8000),
      message("/blimp/gain", "f", string.pack(">f", 0 / 0)),
      message("/blimp/gain", "d", string.pack(">d", math.huge)),
      message("/blimp/gain", "s", padded("os.exit()")),
      message("/blimp/gain", "b", string.pack(">i4", -1)),
      message("/blimp/gain", "", ""),
      message("/blimp/\27[2J", "i", "\0\0\0\1"),
      "#bundle\0" .. string.pack(">i8i4", 1, -4) .. good,
      bundle(bundle(bundle(bundle(bundle(good))))),
    }
    local named = {}
    for i, packet in ipairs(packets) do
      named["packet" .. i] = packet
    end
    local result, folder = run(
      [[start c.lua; begin
      exec 3<>/dev/tcp/127.0.0.1/${site##*:}; printf 'GET /sta' >&3
      for packet in packet*; do cat $packet >/dev/udp/127.0.0.1/$osc; done
      set="$site/set?name=gain&value=1"
      ask "$site/"; ask "$site/state?token=${token%?}"; ask -X POST "$set&token=${token}0"
      ask -X POST -H 'Origin: http://127.0.0.1:1' "$set&token=$token"
      ask -X POST -H 'Origin: null' "$set&token=$token"
      ask -X POST -H 'Host: other.invalid' "$set&token=$token"
      ask -X POST -H 'Sec-Fetch-Site: cross-site' "$set&token=$token"
      ask "$set&token=$token"; ask --path-as-is "$site/../c.lua?token=$token"
      for bad in 'gain&value=nan' 'gain&value=1e999' 'gain&value=c.lua' 'path&value=1' gain; do
        ask -X POST "$site/set?token=$token&name=$bad"
      done
      ask -X POST "$set&token=$token&pad=$(printf %030000d 0)" >/dev/null
      head -c 1000000 /dev/zero | ask --data-binary @- "$set&token=$token" >/dev/null
      ask "$page"; hear 0.3; finish; grep -c " 0100007F:$(printf %04X $osc) " /proc/net/udp]],
      named
    )
    assert.are.equal(("403 "):rep(7) .. "404 404 " .. ("400 "):rep(5) .. "200 1\n", result.out)
    local heard = blimp.read(folder .. "rec.wav"):slice(4800)
    check.below(check.difference(check.ones(heard:frames()):scale(0.1), heard), -120)
    check.holds(result.err, "OSC: '/blimp/gain' is ignored")
    assert.is_nil(result.err:find("\27"))
  end)
end)

describe("blimp play", function()
  it("has controls that work over a broken save, and do not hurry a loud one", function()
    local _, folder = run([[
      script -qc 'blimp play c.lua in.wav --loop --osc 0 --seconds 4' /dev/null >err &
      until grep -q UDP err; do sleep 0.01; done; osc=$(grep -o 'port [0-9]*' err | cut -c6-)
      sed 's/gain = b/gain = 100 * b/' c.lua >loud; record 2 blimp:out_0 &
      await '[ -e rec.wav ]'; echo broken >>c.lua; sleep 0.3
      oscsend 127.0.0.1 $osc /blimp/gain f 0.4; sleep 0.4; cp loud c.lua; sleep 0.3
      oscsend 127.0.0.1 $osc /blimp/gain f 0.3; wait; grep -q 'gain of +32' err]])
    assert.are.same({0.1, 0.2}, jack.plateaus(folder .. "rec.wav"))
  end)

  it("listens only when asked, and says why it cannot", function()
    local result = run([[start c.lua
      blimp play c.lua in.wav --osc $osc; blimp play c.lua in.wav --web 99999
      blimp play c.lua in.wav --loop 2>quiet &
      until [ -s quiet ]; do sleep 0.01; done
      for process in $player $!; do
        ls -l /proc/$process/fd | sed -n 's/.*socket:.\([0-9]*\).*/ \1 /p' |
          grep -hFf - /proc/net/tcp* /proc/net/udp* | wc -l
      done; kill $!; wait $! || true]])
    assert.are.equal("2\n0\n", result.out)
    check.holds(result.err, "cannot listen on port", "--web takes a port")
  end)

  it("keeps a control across a save, unless the file changes it, and over a bad value", function()
    local result, folder = run([[start c.lua; begin; hear 0.3
      ask -X POST "$site/set?token=$token&name=gain&value=0.8"; hear 0.3
      sed -i 's/return \(.*\)/local g = \1; assert(g:peak_gain() > -30, "too quiet")\
        return blimp.chain {g, blimp.gain {gain = 0.5}}/' c.lua
      await 'grep -q reloaded err'; hear 0.3
      ask -X POST "$site/set?token=$token&name=gain&value=0.01"
      state() { curl -q --noproxy '*' -s "$site/state?token=$token"; }
      await 'state | grep -q "too quiet"'; hear 0.1; state
      sed -i 's/0\.2/0.6/' c.lua; await '[ $(grep -c reloaded err) -ge 2 ]'; finish]])
    assert.are.same({0.1, 0.4, 0.2, 0.15}, jack.plateaus(folder .. "rec.wav"))
    check.holds(result.out, '"flags":"--set gain=0.8"', "too quiet")
  end)

  it(
    "has a page that works by keyboard, at a phone's width",
    function()
      run(
        "start a.lua b.lua; /usr/bin/python3 "
          .. files.quote(files.shell("realpath tests/support/browser.py").out:gsub("\n", ""))
          .. ' "$page"',
        {
          ["b.lua"] = GAIN,
          ["a.lua"] = [[local db = blimp.control {name = "boost", value = 0, min = -12, max = 12}
        blimp.control {name = "<img src=x>", value = "a", choices = {"a", "</script><b>"}}
        return blimp.eq {filters = {{frequency = 1000, db = db}}}]],
        }
      )
    end
  )
end)
