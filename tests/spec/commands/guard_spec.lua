-- No command costs the user a file.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local folder

local function run(commands, status) return files.run_in(folder, commands, status) end

local function content(name) return files.read(folder .. name) end

-- A copy has no mark, so it is as if another program had written it.
local function original(name, sound)
  local made = files.folder() .. name:match("[^/]*$")
  blimp.write(made, sound)
  return content(files.write(folder .. name, files.read(made)):sub(#folder + 1))
end

local function backups() return run("find . -name '*.bak*' | sort | xargs").out end

local function decay(seed)
  local fall = blimp.envelope {points = {{0, 0}, {0.02, -60}}}
  return blimp.gain {db = fall}:process(check.noise(960, 1, seed))
end

describe("a command's output", function()
  local take1, take2, room

  before_each(function()
    folder = files.folder()
    files.write(folder .. "eq.txt", "Preamp: -6.0206 dB\n")
    take1, take2 = original("take1.wav", decay(1)), original("take2.wav", decay(2))
    room = original("room.wav", decay(3))
  end)

  it("never replaces a file that it reads, by any name, even with --overwrite", function()
    files.write(folder .. "c.lua", 'return blimp.convolver {ir = "room.wav"}')
    run("ln -s room.wav soft.wav; ln room.wav hard.wav")
    for _, command in ipairs {
      "plot room.wav x.png --data room.wav",
      "apply room.wav take1.wav room.wav",
      "apply room.wav room.wav ./room.wav",
      "apply c.lua take1.wav soft.wav --overwrite",
      "apply c.lua room.wav --out . --overwrite",
      "apply c.lua take1.wav - >>room.wav",
      "export c.lua hard.wav",
      "export room.wav ../$(basename $PWD)/room.wav --overwrite",
      "analyze c.lua --csv room.wav",
      "correct room.wav room.wav",
      "measure room.wav --recording room.wav --stimulus take1.wav",
      "record room.wav --play room.wav",
    } do
      check.holds(run("! blimp " .. command).err, "is read too")
      assert.are.equal(room, content("room.wav"), command)
    end
    assert.are.same({"\n"}, {backups(), content("x.png")})
  end)

  it("may replace IN, which is then kept from other commands", function()
    assert.are.equal("", run("blimp apply eq.txt take1.wav take1.wav").err)
    run("blimp apply eq.txt - take1.wav <take1.wav")
    check.near(0.25 * decay(1):peak(), blimp.read(folder .. "take1.wav"):peak(), 1e-5)
    assert.are.equal("\n", backups())
    local done = content("take1.wav")
    run("blimp apply eq.txt take2.wav take1.wav")
    assert.are.equal(done, content("take1.wav.bak"))
  end)

  it("keeps a backup of an IN that it replaces by another name", function()
    run([[mkdir l; ln -s ../take1.wav l; blimp apply eq.txt room.wav l/../room.wav
      for _ in 1 2; do blimp apply eq.txt take1.wav l/take1.wav; done]])
    run("blimp apply eq.txt - take2.wav <take2.wav")
    assert.are.equal("./take1.wav.bak ./take2.wav.bak\n", backups())
    assert.are.same({take1, take2}, {content("take1.wav.bak"), content("take2.wav.bak")})
    check.holds(run("blimp plot eq.txt x.png --data x.png", 2).err, "two outputs")
  end)

  it("moves a stranger's file aside, and says so in one line", function()
    local said = run("blimp apply eq.txt take*.wav").err
    assert.are.equal("blimp: the old 'take2.wav' is kept as 'take2.wav.bak'\n", said)
    check.near(0.5 * decay(1):peak(), blimp.read(folder .. "take2.wav"):peak(), 1e-5)
    files.write(folder .. "take2.wav", room) -- over blimp's file, whose attribute stays
    run("blimp apply eq.txt take*.wav; blimp analyze room.wav --csv eq.txt")
    assert.are.same({take2, room}, {content("take2.wav.bak"), content("take2.wav.bak2")})
    check.holds(content("eq.txt.bak"), "Preamp")
  end)

  it("leaves a file alone if its name is too long for a backup's", function()
    local name = ("a"):rep(250) .. ".wav"
    files.write(folder .. name, room)
    check.holds(run("timeout 20 blimp export eq.txt " .. name, 1).err, "--overwrite does without")
    assert.are.same({room, 5}, {content(name), #files.list(folder)})
  end)

  it("does not remake a lossless track from the lossy one beside it, unsaved", function()
    original("song.ogg", decay(4))
    local flac = original("song.flac", decay(4))
    check.holds(run("blimp apply eq.txt song.ogg --out .").err, "song.flac.bak")
    assert.are.equal(flac, content("song.flac.bak"))
  end)

  it("piles up no backups for a script that runs again", function()
    run([[: >empty.wav; for round in 1 2 3; do
      blimp apply eq.txt take1.wav empty.wav --db -$round
      blimp apply eq.txt take1.wav a.wav --db -$round; blimp apply eq.txt a.wav a.wav
      blimp -e "blimp.write('b.wav', blimp.noise {}:process($round))"; blimp export eq.txt b.wav
      cp take2.wav c.wav; blimp export eq.txt c.wav
      blimp measure d.wav --stimulus-only --sweep $round
      cp take1.wav e.wav; blimp export eq.txt e.wav --overwrite
    done]])
    assert.are.equal("./c.wav.bak\n", backups())
    run("blimp correct room.wav d.wav") -- a measurement cannot be made again
    assert.are.equal("./c.wav.bak ./d.wav.bak\n", backups())
  end)

  it("knows its own files where there are no attributes or links #plain", function()
    run([[for round in 1 2 3; do
      strace -o /dev/null -e inject=fsetxattr:error=EOPNOTSUPP -e 'inject=?link:error=EPERM' \
        blimp apply eq.txt take1.wav take2.wav --db -$round
    done; test -z "$(getfattr -d take2.wav)"; test -L "$XDG_STATE_HOME"/blimp/written/*]])
    assert.are.same({"./take2.wav.bak\n", take2}, {backups(), content("take2.wav.bak")})
  end)

  it("keeps the owner, mode and attributes, and is synced before the rename #plain", function()
    local describe = "stat -c '%u %g %a' take1.wav; getfattr -n user.rating take1.wav"
    local before = run([[chmod 640 take1.wav; setfattr -n user.rating -v 5 take1.wav
      [ "$(id -u)" != 0 ] || chown 1234:4321 take1.wav; ]] .. describe).out
    local calls = run("strace -e trace=fsync,/^rename blimp apply eq.txt take1.wav take1.wav").err
    assert.is_truthy(calls:find("fsync%(.-= 0\nrename"), calls)
    assert.are_not.equal(take1, content("take1.wav"))
    assert.are.equal(before, run(describe).out)
  end)

  it("leaves no draft when an export to SOFA is killed #plain", function()
    files.write(folder .. "head.lua", 'return blimp.sphere {mics = "head"}')
    run([[mkdir drafts; ! TMPDIR=drafts strace -o /dev/null -e inject=pwrite64:signal=KILL:when=9 \
      blimp export head.lua head.sofa --step 30; rmdir drafts; test ! -e head.sofa]])
  end)

  it("loses no original, however the words are shuffled, repeated or left out", function()
    local originals = {
      ["eq.txt"] = content("eq.txt"),
      ["take1.wav"] = take1,
      ["take2.wav"] = take2,
      ["room.wav"] = room,
      ["c.lua"] = 'return blimp.convolver {ir = "room.wav"}',
      ["notes.csv"] = "mine,too\n",
      ["photo.svg"] = "<svg/>",
      ["A/01.flac"] = original("01.flac", decay(5)),
      ["A/01.ogg"] = original("01.ogg", decay(6)),
    }
    local COMMANDS = {
      "apply eq.txt take1.wav take2.wav",
      "apply c.lua room.wav take1.wav --no-tail",
      "apply room.wav A/01.ogg --out A",
      "apply eq.txt A take1.wav --gapless --out . --type=wav",
      "export c.lua take1.wav",
      "correct --taps=64 room.wav take1.wav take2.wav",
      "analyze room.wav --csv notes.csv --bands=none",
      "fit room.wav c.lua --no-plot --step=0.002",
      "plot eq.txt photo.svg --panels=magnitude --data notes.csv",
      "measure take2.wav --recording take1.wav --stimulus room.wav",
      "measure take1.wav --stimulus-only --sweep=1",
      "record take1.wav --play take2.wav",
      "info eq.txt",
    }
    local NAMES = {"eq.txt", "take1.wav", "take2.wav", "room.wav", "c.lua", "A/01.flac"}
    local template, script, cases = folder .. "template/", {}, {}
    blimp.mkdir(template .. "A")
    for name, bytes in pairs(originals) do
      files.write(template .. name, bytes)
    end
    math.randomseed(24)
    for case = 1, 16 * #COMMANDS do
      local words = {}
      for word in COMMANDS[case % #COMMANDS + 1]:gmatch("%S+") do
        words[#words + 1] = word
      end
      local command = table.remove(words, 1)
      for _ = 1, case <= #COMMANDS and 0 or math.random(2) do
        local a, b, change = math.random(#words), math.random(#words), math.random(4)
        if change == 1 then words[a], words[b] = words[b], words[a] end
        if change == 2 then table.insert(words, b, words[a]) end
        if change == 3 and words[2] then table.remove(words, a) end
        if change == 4 then words[a] = b % 2 == 0 and words[b] or NAMES[math.random(#NAMES)] end
      end
      cases[case] = command .. " " .. table.concat(words, " ")
      script[case] = ("cp -r template %d; (cd %d; blimp %s) || :"):format(case, case, cases[case])
    end
    run(table.concat(script, "\n"))
    local saved = 0
    for case, line in ipairs(cases) do
      local operands = line:gsub(" %-%-%S+", "")
      local asked, same = operands:match("^apply %S+ (%S+) (%S+)$") -- to replace IN
      for name, bytes in pairs(originals) do
        local is_saved = content(case .. "/" .. name .. ".bak") == bytes
        local is_there = content(case .. "/" .. name) == bytes
        assert.is_true(is_there or is_saved or name == asked and name == same, line .. ": " .. name)
        saved = saved + (is_saved and 1 or 0)
      end
    end
    assert.is_true(saved > 25, saved)
  end)
end)
