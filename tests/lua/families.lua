local kit, sketching = require("kit"), require("sketching")
local case, near, same, refused, set = kit.case, kit.near, kit.same, kit.refused, kit.set
local new, at = sketching.new, sketching.at
local pi, sqrt = math.pi, math.sqrt

local function write(path, text)
  local file = assert(io.open(path, "wb"))
  file:write(text)
  file:close()
  return path
end

local function value(name)
  return cad.param.get{ name = name }
end

case("a table reads the same however a spreadsheet has saved it", function()
  local s = new()
  s.plate(1, 1)
  local tables = {
    "size,w,h\nS,12.5,4\nL,1250,8\n",
    "\239\187\191Plates;;\r\n\r\nSize;W;H\r\nS;12,5;4\r\nL;1.250,0;8\r\n;;\r\n",
    'name, w (cm), h [mm], note\rS, "1,25", 4, small\rL, 125, 8 mm, large\r',
    "size,w,h\nS,12 1/2,4\nL,1250,7 2/2 mm\n",
    "sep=;\n;h;w\nS;2 * 2;12,5\nL;8;1 250",
    'size\tw\th\nS\t12.5\t4\nL\t"1,250"\t8\n',
    "\149\189\148\194\130\204\144\161\150\64\130\198\140\196\130\209\130\204\136\234\151\151\n"
      .. "\140\196\130\209,\130\151,h\nS,12.5,\130\83\nL,1250,8\n",
  }
  for _, text in ipairs(tables) do
    same(table.concat(cad.family.load{ path = write("plates.csv", text) }), "SL")
    cad.family.choose{ size = "s" }
    near(s.area(), 50)
    cad.family.choose{ size = "L", family = "plates" }
    near(s.area(), 10000)
  end
  kit.reopen()
  same(cad.family.list{}[1].size, "L")
  cad.history.undo{}
  near({ value("w"), value("h") }, { 12.5, 4 })
end)

case("a table that could mean something else is refused with its line", function()
  cad.param.assign{ values = { w = 1, h = 1 } }
  local function no(text, ...)
    refused(cad.family.load, { path = write("t.csv", text) }, ...)
  end
  no("size;w;h\nS;1.250;4\n", "t.csv:2: w", "1.25 or 1250")
  no("size,w,h\n\nS,1,5,4\n", "t.csv:3", "more cells")
  no("size,w,h\nS,1,2\nS,3,4\n", "t.csv:3", "line 2")
  no("size,w,h\nS,1\n", "t.csv:2", "h must be given")
  no("size,w,h\nS,1,wide\n", "t.csv:2: h", "no parameter wide")
  no("size,w,hh\nS,1,2\n", "t.csv:1", "no parameter hh")
  no("a,b\n1,2\n", "no row has a heading")
  no("size,w\n", "there are no rows")
  cad.family.load{ path = write("t.csv", "size;w;mass\nS;1.250;4\n"), decimal = "point", skip_unknown = true }
  refused(cad.family.choose, { size = "XL" }, "one of S")
  cad.family.choose{ size = "S" }
  near(value("w"), 1.25)
end)

case("a sketch goes into a library with its relations and family, and is placed twice", function()
  local s = new{ name = "Plate" }
  s.plate(40, 30)
  cad.param.assign{ values = { m = 2, h = "w / m + 0.001 m" } }
  cad.family.load{ path = write("plates.csv", "size,w\nS,10\nL,100\n") }
  cad.sketch.save{ sketch = s.sketch, library = "library.krx" }
  refused(cad.sketch.save, { sketch = s.sketch, library = "library.krx" }, "already a sketch")
  cad.sketch.save{ sketch = s.sketch, library = "library.krx", replace = true }
  cad.sketch.save{ sketch = s.sketch, library = "library.krx", name = "Other" }
  cad.file.open{ path = "library.krx" }
  same(#cad.param.list{}, 6)
  cad.file.new{}
  refused(cad.sketch.place, { library = "library.krx" }, "Plate, Other")
  local first = cad.sketch.place{ library = "library.krx", name = "Plate", size = "S" }
  local second = cad.sketch.place{ sketch = first.sketch, library = "library.krx", name = "Plate",
    at = { -50, 0 }, angle = 90 }
  same(second.parameters.w, "w_2")
  cad.family.choose{ family = "plates 2", size = "L" }
  near(at(second.points[2]), { -101, 100 })
  same(cad.sketch.status{ sketch = first.sketch }.state, "full")
  near(kit.volume(cad.solid.extrude{ profile = first.sketch, height = 1 }), 60 + 5100)
end)

case("relations have conditions, and functions from Lua", function()
  local factor = 2
  cad.command{ id = "formula.pitch", kind = "query", params = { { name = "d", type = "length" } },
    run = function(p) return p.d / 8 * factor end }
  cad.command{ id = "formula.sly", kind = "query", params = { { name = "x", type = "number" } },
    run = function() return cad.param.get{ name = "d" } end }
  cad.param.relations{ text = [[
    d = 8 mm   # the bore
    holes = 4
    IF d > 20 & !(d == 24) THEN
      holes = 8; wall = pitch(d)
    ELSEIF d % 2 == 1
      wall = 1
    ELSE wall = d / 4
    ENDIF]] }
  for d, expected in pairs{ [8] = { 4, 2 }, [9] = { 4, 1 }, [24] = { 4, 6 }, [40] = { 8, 10 } } do
    set("d", d)
    near({ value("holes"), value("wall") }, expected)
  end
  set("d", 40)
  factor = 3
  cad.feature.regenerate{}
  near(value("wall"), 15)
  cad.param.relations{ text = "c = d; twice = c * 2; IF c > 10 THEN c = 10; ENDIF; c = c + 1" }
  near({ value("c"), value("twice") }, { 11, 80 })
  refused(cad.param.relations, { text = "a = 1\nIF d > 1 THEN b = 2\nENDIF" }, "line 3", "b needs a value")
  refused(cad.param.relations, { text = "IF d > 1 THEN b = 2" }, "line 1", "no ENDIF")
  refused(cad.param.set, { name = "x", value = "pitch(3 deg)" }, "a length is needed")
  refused(cad.param.set, { name = "x", value = "sly(1)" }, "cannot call this")
end)

case("bolts, nuts and washers have the sizes of their standards", function()
  -- The width across flats, the heights of head and nut, and the washer.
  local sizes = {
    M3 = { 5.5, 2, 2.4, 3.2, 7, 0.5 }, M10 = { 16, 6.4, 8.4, 10.5, 20, 2 }, M20 = { 30, 12.5, 18, 21, 37, 3 },
  }
  for size, known in pairs(sizes) do
    local flats, head, height, bore, outer, thickness = table.unpack(known)
    local bolt = kit.shape(cad.standard.bolt{ size = size, length = 25 })
    local nut = kit.shape(cad.standard.nut{ size = size })
    near({ bolt.size, bolt.min[3], nut.size[3] }, { { flats, flats * 2 / sqrt(3), head + 25 }, -25, height }, 1e-6)
    near(nut.volume, height * (flats ^ 2 * sqrt(3) / 2 - pi * tonumber(size:sub(2)) ^ 2 / 4), 0.025)
    near(kit.volume(cad.standard.washer{ size = size }), pi * (outer ^ 2 - bore ^ 2) / 4 * thickness)
  end
  local bolt = cad.standard.bolt{ size = "M4", at = { 5, 0, 0 }, axis = "x" }
  cad.solid.fillet{ edges = kit.edge(bolt, 5, 2, 0), radius = 0.2 }
  for _, size in ipairs{ "M5", "M6", "M8", "M12", "M14", "M16", "M18" } do
    same(#cad.feature.edit{ feature = bolt, set = { size = size } }.failed, 0)
    assert(kit.shape(bolt).valid and kit.shape(cad.standard.nut{ size = size }).valid)
    near(kit.shape(bolt).max[1], 35, 1e-6)
  end
end)

case("the user's own library needs no path, and coordinates keep their numbers when placed", function()
  local s = new()
  s.circle({ 3, -4 }, 1)
  cad.sketch.complete{ sketch = s.sketch }
  cad.sketch.save{ sketch = s.sketch }
  cad.file.new{}
  local placed = cad.sketch.place{ at = { 50, 20 }, angle = 90 }
  near(cad.sketch.get{ of = placed.curves[1] }.at, { 54, 23 })
  local constraints = cad.sketch.list{ sketch = placed.sketch }.constraints
  near({ cad.sketch.get{ of = constraints[1] }.value, cad.sketch.get{ of = constraints[2] }.value }, { 3, 4 })
  same(cad.sketch.status{ sketch = placed.sketch }.state, "full")
end)
