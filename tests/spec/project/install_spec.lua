local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local release = require "support.release"

-- The same sources are compiled four times.
local AFRESH = "env -u MAKEFLAGS -u MAKELEVEL -u BUILD CFLAGS=-O0 CC='ccache cc' CCACHE_DEPEND=1 "
  .. ("CCACHE_DIR=" .. files.folder())
local MAKE = AFRESH .. " make -s"

local function run(folder, commands)
  local result = files.shell(("set -e; cd %s; %s"):format(files.quote(folder), commands))
  assert.are.equal(0, result.status, result.err)
  return result.out
end

local PYTHON = os.getenv("BLIMP_PYTHON") or "/usr/bin/python3"

-- From another folder, by a command that starts Python.
local function use_from_python(python)
  local out = run(files.folder(), python .. [[ -Bc 'import blimp, pathlib
print(round(blimp.eq(filters=[dict(frequency=1000, db=4, q=1)]).response([1000])["db"][0], 2),
      pathlib.Path(blimp.__file__).with_suffix(".pyi").exists())']])
  assert.are.equal("4.0 True\n", out)
end

local function pip_install(folder, source)
  local commands = [[%s -m venv --system-site-packages --without-pip venv
    %s venv/bin/python -m pip install -q --no-index --no-cache-dir "%s"]]
  run(folder, commands:format(PYTHON, AFRESH, source))
  use_from_python(folder .. "venv/bin/python")
end

describe("an installed blimp #plain", function()
  local archive

  setup(function()
    local folder = files.folder()
    run(".", ("%s dist BUILD=%s"):format(MAKE, folder))
    archive = folder .. files.list(folder)[1]
  end)

  -- A folder with the repository "origin".
  local function repository()
    local folder = files.folder()
    local commands = [[tar xf %s; mv blimp-* origin; cd origin; git init -q; git add -A
      git -c user.name=test -c user.email=test@localhost commit -qm test]]
    run(folder, commands:format(archive))
    return folder
  end

  -- With the sources gone, from another folder.
  local function use(prefix)
    local folder, sound = files.folder(), check.noise(2000)
    blimp.write(folder .. "in.wav", sound)
    blimp.write(folder .. "half.wav", blimp.buffer {data = {0.5}})
    local out = run(folder, "prefix=" .. files.quote(prefix) .. [[;
      "$prefix/bin/blimp" apply half.wav in.wav out.wav
      "$prefix/bin/blimp" "$prefix/share/doc/blimp/examples/demo.lua" demo.wav
      grep -c '^.TH BLIMP' "$prefix/share/man/man1/blimp.1"
      LUA_CPATH="$prefix/lib/lua/5.4/?.so" lua5.4 -e '
        local eq = require("blimp").eq {filters = {{frequency = 1000, db = 4, q = 1}}}
        print(("peak %.2f"):format(eq:response {1000}.db[1]))'
      cp "$prefix/share/doc/blimp/examples/weighting.c" .
      eval "cc -Wall -Werror weighting.c $(PKG_CONFIG_PATH=$prefix/lib/pkgconfig \
        pkg-config --cflags --libs blimp)"
      LD_LIBRARY_PATH="$prefix/lib" ./a.out in.wav weighted.wav]])
    local packages = run(folder, ("dirname %s/lib/python3*/*/blimp"):format(files.quote(prefix)))
    use_from_python(("PYTHONPATH=%s %s"):format(files.quote(packages:sub(1, -2)), PYTHON))
    check.holds(out, "peak 4.00", "-19.1 dB at 100 Hz") -- IEC 61672-1's table
    check.below(check.difference(sound:scale(0.5), blimp.read(folder .. "out.wav")), -130)
    assert.are.equal(2000, blimp.read(folder .. "weighted.wav"):frames())
  end

  local function run_released_programs(prefix)
    local folder, program, headers = files.folder(), release.program()
    files.write(folder .. "api.c", program)
    files.write(folder .. "program.c", files.read("tests/release/program.c"))
    local out = run(folder, "prefix=" .. files.quote(prefix) .. [[;
      for source in api.c program.c; do
        eval "cc -Wall -Werror $source $(PKG_CONFIG_PATH=$prefix/lib/pkgconfig \
          pkg-config --cflags --libs blimp)"
        LD_LIBRARY_PATH="$prefix/lib" ./a.out
      done; test ! -e "$prefix/include/blimp/core/tracks.h"]])
    assert.are.equal(60, headers)
    assert.are.equal(
      "chain 3.000\nset -6.000\ncrossfade 3.000 4.000\noscillator 0.700\ngliding 0.000 1.000\n",
      out
    )
  end

  it("comes from the archive, which also makes a Debian package", function()
    local folder = files.folder()
    local commands = [[tar xf %s; cd blimp-*; %s install PREFIX='%swith space'; %s deb
      mv build/*.deb ../b.deb; cd ..; rm -r blimp-*]]
    run(folder, commands:format(archive, MAKE, folder, MAKE))
    use(folder .. "with space")
    run_released_programs(folder .. "with space")
    check.holds(
      run(folder, "dpkg-deb --field b.deb Depends"),
      "libsndfile1",
      "libportaudio2",
      "libfftw3-double3",
      "libnetcdf",
      "liblua5.4"
    )
    run(
      folder,
      "dpkg-deb --extract b.deb root; root/usr/bin/blimp --version; ls " .. "root/usr/lib/*/lua/5.4"
    )
    use_from_python(("PYTHONPATH=%sroot/usr/lib/python3/dist-packages %s"):format(folder, PYTHON))
  end)

  it("comes by pip from the archive", function() pip_install(files.folder(), archive) end)

  it(
    "comes by pip from a repository",
    function() pip_install(repository(), "git+file://$PWD/origin") end
  )

  it("comes from a clone, without the x86 kernels, into DESTDIR, and uninstalls", function()
    local folder = repository()
    local make = ("%s X86= DESTDIR=%sstage PREFIX=/opt/b"):format(MAKE, folder)
    run(
      folder,
      ([[git clone -q "file://$PWD/origin" clone; %s -C clone install; rm -rf origin clone
      grep -x libdir=/opt/b/lib stage/opt/b/lib/pkgconfig/blimp.pc
      sed -i "s,=/opt,=$PWD/stage/opt," stage/opt/b/lib/pkgconfig/blimp.pc]]):format(make)
    )
    use(folder .. "stage/opt/b")
    assert.are.equal("", run(".", ("%s uninstall; find %sstage ! -type d"):format(make, folder)))
  end)
end)
