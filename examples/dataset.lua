-- A seeded data set of random rooms, each heard by an array, with labels measured on the result.
--   blimp examples/dataset.lua DIR [--count N] [--seed S] [--mics NAME|FILE] [--rate HZ]
--     [--talkers LIST] [--seconds T] [--shard I/N]
-- room_N.wav is the first talker's response, cut at T if that is given. LIST is a text file that
-- names a recording on each line. With it, mix_N.wav has two of them and a noise in that room, and
-- target_N_1.wav and target_N_2.wav have each talker's direct sound alone, in step with the
-- mixture. Run it again to resume. A room depends only on the seed and its number, so any sharding
-- gives the same files.
local blimp = require "blimp"

local function quit(status, message)
  io.stderr:write("dataset: ", message, "\n")
  os.exit(status)
end

local USAGE = "usage: dataset.lua DIR [--count N] [--seed S] [--mics NAME|FILE] [--rate HZ] "
  .. "[--talkers LIST] [--seconds T] [--shard I/N]"
local folder = arg[1]
local settings = {
  count = "100",
  seed = "1",
  seconds = "0",
  shard = "1/1",
  mics = "em32",
  rate = "48000",
  talkers = "",
}
for i = 2, #arg, 2 do
  local name = arg[i]:match("^%-%-(%a+)$")
  if not (settings[name] and arg[i + 1]) then quit(2, USAGE) end
  settings[name] = arg[i + 1]
end
local count, seed =
  math.tointeger(tonumber(settings.count)), math.tointeger(tonumber(settings.seed))
local seconds, shard, shards = tonumber(settings.seconds), settings.shard:match("^(%d+)/(%d+)$")
shard, shards, blimp.rate = tonumber(shard), tonumber(shards), tonumber(settings.rate)
if not (folder and count and seed and seconds and shard and blimp.rate) or folder:find("^%-") then
  quit(2, USAGE)
end
if shard < 1 or shard > shards then quit(2, "in --shard I/N, I runs from 1 to N") end

local function read_text(path)
  local file <close> = io.open(path)
  return file and file:read("a")
end

local talkers = {}
if settings.talkers ~= "" then
  local list = read_text(settings.talkers) or quit(1, "cannot read " .. settings.talkers)
  for line in list:gsub("^\u{FEFF}", ""):gmatch("[^\r\n]+") do
    talkers[#talkers + 1] = line
  end
  if not talkers[2] then quit(1, settings.talkers .. " must name at least two recordings") end
end

local function uniform(low, high)
  return math.floor((low + (high - low) * math.random()) * 1000) / 1000
end

local function draw_scene(number)
  math.randomseed(seed, number)
  local size, sources = {uniform(4, 10), uniform(3, 8), uniform(2.5, 4)}, {}
  local function place()
    return {uniform(0.5, size[1] - 0.5), uniform(0.5, size[2] - 0.5), uniform(1, 2)}
  end
  local centre = place()
  while #sources < (talkers[1] and 3 or 1) do
    local at = place()
    if math.abs(at[1] - centre[1]) + math.abs(at[2] - centre[2]) >= 1 then
      sources[#sources + 1] = {position = at}
    end
  end
  local array = {position = centre, mics = settings.mics, rotation = {yaw = uniform(0, 360)}}
  return {
    size = size,
    t60 = uniform(0.2, 0.8),
    sources = sources,
    receivers = {array},
    seed = math.random(1 << 31),
  }
end

local function energy(buffer)
  return buffer:rms(1) ^ 2 * buffer:frames()
end

local function db(ratio)
  return math.floor(1000 * math.log(ratio, 10) + 0.5) / 100
end

-- ISO 3382's T30 at middle frequencies: the mean of the octaves of 500 Hz and 1 kHz.
local function measure_t30(response)
  local sum = 0
  for _, band in ipairs(blimp.analyze {ir = response}) do
    if band.frequency == 500 or band.frequency == 1000 then sum = sum + (band.t30 or band.t20) end
  end
  return math.floor(500 * sum + 0.5) / 1000
end

local function hear(scene, source, sound)
  local input = blimp.buffer {frames = sound:frames(), channels = scene:inputs()}
  return blimp.render {chain = scene, input = input:mix(sound, 1, 1, source), tail = false}
end

local function path_of(format, ...)
  return folder .. "/" .. format:format(...)
end

-- Returns the labels: who talks, and the first's level against the second's and the noise's.
local function write_mixture(number, room, direct)
  local first = math.random(#talkers)
  local chosen =
    {talkers[first], talkers[(first + math.random(#talkers - 1) - 1) % #talkers + 1]}
  local sounds, heard, frames = {}, {}, 0
  for i, path in ipairs(chosen) do
    sounds[i] = blimp.read(path):channel(1):resample(blimp.rate)
    if sounds[i]:peak() == 0 then quit(1, path .. " is silent") end
    frames = math.max(frames, sounds[i]:frames() + room:tail())
  end
  sounds[3] = blimp.noise {seed = math.random(1 << 31)}:process(frames)
  for i, below in ipairs {0, uniform(-5, 5), uniform(5, 25)} do
    sounds[i] = sounds[i]:slice(1, frames)
    heard[i] = hear(room, i, sounds[i])
    local gain = 0.03 * 10 ^ (-below / 20) / heard[i]:rms(1)
    heard[i]:scale(gain)
    if chosen[i] then
      blimp.write(path_of("target_%06d_%d.wav", number, i), hear(direct, i, sounds[i]):scale(gain))
    end
  end
  blimp.write(path_of("mix_%06d.wav", number), heard[1]:slice():mix(heard[2]):mix(heard[3]))
  return {
    chosen[1],
    chosen[2],
    db(energy(heard[1]) / energy(heard[2])),
    db(energy(heard[1]) / energy(heard[3])),
  }
end

local COLUMNS = "file seed seconds t60 yaw size_x size_y size_z source_x source_y source_z "
  .. "array_x array_y array_z t60_asked drr_db"
  .. (talkers[1] and " talker_1 talker_2 sir_db snr_db second_x second_y second_z" or "")
local header = {}
for name in COLUMNS:gmatch("%S+") do
  header[#header + 1] = name
end

local function write_room(number, name)
  local plan = draw_scene(number)
  local room <close> = blimp.scene(plan)
  local direct <close> = blimp.scene {sources = plan.sources, receivers = plan.receivers}
  local response, array = room:impulse(), plan.receivers[1]
  local first_sound = direct:impulse(response:frames())
  local ratio = energy(first_sound) / energy(response:slice():mix(first_sound, -1))
  local row = {name, seed, seconds, measure_t30(response), array.rotation.yaw}
  local groups = {plan.size, plan.sources[1].position, array.position, {plan.t60, db(ratio)}}
  if talkers[1] then
    groups[5], groups[6] = write_mixture(number, room, direct), plan.sources[2].position
  end
  for _, group in ipairs(groups) do
    table.move(group, 1, #group, #row + 1, row)
  end
  local last = seconds > 0 and room:latency() + math.ceil(seconds * blimp.rate) or nil
  blimp.write(path_of("%s", name), response:slice(room:latency() + 1, last))
  blimp.csv(path_of("labels/%06d.csv", number), {header = header, rows = {row}})
end

local begun = ("--seed %s --seconds %s --mics %s --rate %s, with %d talkers\n"):format(
  seed,
  seconds,
  settings.mics,
  blimp.rate,
  #talkers
)
local before = read_text(path_of("labels/settings.txt"))
if not before and read_text(path_of("manifest.csv")) then
  quit(1, folder .. " holds rooms of the plain image method; give another folder")
end
if before and before ~= "" and before ~= begun then
  quit(1, ("%s was begun with %s; give those, or another folder"):format(folder, before:sub(1, -2)))
end
-- A slip in the options must not bind the folder.
local probe = {position = {0, 0, 0}, mics = settings.mics}
local valid, problem = pcall(blimp.scene, {sources = {{position = {9, 0, 0}}}, receivers = {probe}})
if not valid then quit(1, problem) end
for _, path in ipairs(talkers) do
  local _ <close> = io.open(path) or quit(1, "cannot read " .. path)
end
blimp.mkdir(path_of("labels"))
if not before then assert(io.open(path_of("labels/settings.txt"), "w")):write(begun):close() end

local share = (count - shard) // shards + 1
for number = shard, count, shards do
  local name = ("room_%06d.wav"):format(number)
  local sound <close> = io.open(path_of("%s", name)) -- a file appears whole or not at all
  local done = sound and read_text(path_of("labels/%06d.csv", number))
  if not done then write_room(number, name) end
  io.stderr:write(
    ("%d of %d: %s%s\n"):format((number - 1) // shards + 1, share, name, done and " (kept)" or "")
  )
end

-- Each shard lists the rooms that are done, and looks again in case another has just finished one.
local written
while true do
  local lines = {table.concat(header, ",") .. "\n"}
  for number = 1, count do
    lines[#lines + 1] = (read_text(path_of("labels/%06d.csv", number)) or ""):match("\n(.*)")
  end
  if #lines == written then break end
  local draft = path_of("manifest.%d.part", shard)
  assert(assert(io.open(draft, "w")):write(table.concat(lines)):close())
  assert(os.rename(draft, path_of("manifest.csv")))
  written = #lines
end
