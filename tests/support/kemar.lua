-- The MIT KEMAR set as ncdump reads it, and SOFA files made of any measurements.
local assert = require "luassert"
local blimp = require "blimp"
local files = require "support.files"

local kemar = {PATH = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa", RATE = 44100}

local all

-- Each has `azimuth`, `elevation`, and `ears`: a buffer.
function kemar.measurements()
  if all then return all end
  local text = files.shell("ncdump -v Data.IR,SourcePosition " .. kemar.PATH).out
  local places = text:match("SourcePosition =(.-);"):gmatch("[^,%s]+")
  local samples = text:match("Data%.IR =(.-);"):gmatch("[^,%s]+")
  all = {}
  for m = 1, 710 do
    local data = {{}, {}}
    for n = 0, 1023 do
      data[n // 512 + 1][n % 512 + 1] = tonumber(samples())
    end
    all[m] = {azimuth = tonumber(places()), elevation = tonumber(places())}
    all[m].distance, all[m].ears = tonumber(places()), blimp.buffer {data = data, rate = kemar.RATE}
  end
  return all
end

function kemar.at(azimuth, elevation)
  for _, one in ipairs(kemar.measurements()) do
    if one.azimuth == azimuth % 360 and one.elevation == (elevation or 0) then return one end
  end
end

-- A measurement may have `delays` too. The file's time zero is `latency` samples in.
function kemar.sofa(measurements, latency)
  local samples, places, delays, first = {}, {}, {}, measurements[1].ears
  for _, one in ipairs(measurements) do
    for ear = 1, first:channels() do
      samples[#samples + 1] = table.concat(one.ears:totable(ear), ",")
      delays[#delays + 1] = one.delays and one.delays[ear] or 0
    end
    places[#places + 1] = ("%s, %s, %s"):format(one.azimuth, one.elevation or 0, one.distance or 1)
  end
  local path = files.new(
    "ears.cdl",
    ([[netcdf a {dimensions: I = 1; C = 3; R = %d; N = %d; M = %d;
    variables: double Data.IR(M, R, N); double Data.SamplingRate(I); double Data.Delay(M, R);
    double SourcePosition(M, C); SourcePosition:Type = "spherical";
    :APIName = "blimp"; :Latency = "%d";
    data: Data.IR = %s; Data.SamplingRate = %d; Data.Delay = %s; SourcePosition = %s;}]]):format(
      first:channels(),
      first:frames(),
      #measurements,
      latency or 0,
      table.concat(samples, ",\n"),
      first:rate(),
      table.concat(delays, ","),
      table.concat(places, ",\n")
    )
  )
  assert.are.equal(0, files.shell(("ncgen -k nc4 -o %s.sofa %s"):format(path, path)).status)
  return path .. ".sofa"
end

local function third_octaves(ears, ear)
  local spectrum, powers = ears:slice(1, 2048):spectrum(nil, ear), {}
  for k = 2, #spectrum.db do
    local band = math.floor(3 * math.log(spectrum.frequency[k] / 250, 2) + 1.5)
    powers[band] = (powers[band] or 0) + 10 ^ (spectrum.db[k] / 10)
  end
  return powers
end

-- The mean difference in dB, over both ears and the third-octaves from 250 Hz to 12.5 kHz.
function kemar.band_error(wanted, heard)
  local sum = 0
  for ear = 1, 2 do
    local one, other = third_octaves(wanted, ear), third_octaves(heard, ear)
    for band = 1, 18 do
      sum = sum + math.abs(10 * math.log(one[band] / other[band], 10))
    end
  end
  return sum / 36
end

-- Seconds by which the right ear lags: the slope of the phase between them, from 200 to 1000 Hz.
function kemar.interaural_delay(ears)
  local frequencies, lag, product, squares = blimp.linspace(200, 1000, 17), 0, 0, 0
  local left, right = ears:spectrum(frequencies, 1), ears:spectrum(frequencies, 2)
  for k, frequency in ipairs(frequencies) do
    lag = lag + (left.phase[k] - right.phase[k] - lag + 180) % 360 - 180
    product, squares = product + frequency * lag / 360, squares + frequency ^ 2
  end
  return product / squares
end

return kemar
