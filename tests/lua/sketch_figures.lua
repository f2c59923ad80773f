-- Ellipses, centered rectangles, polygons, text, points on splines, and DXF in sketches.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, shape, is_sound, pi = kit.volume, kit.shape, kit.is_sound, math.pi
local sketch = cad.sketch

local function extruded(s, height)
  return cad.solid.extrude{ profile = s, height = height or 1 }
end

local function freedoms(s)
  return sketch.status{ sketch = s }.freedom
end

follows("an ellipse is exact, and follows its formulas", { 12, 4 }, function()
  local s = sketch.new{}
  sketch.ellipse{ sketch = s, center = { "a", 0 }, radii = { "a", 5 }, angle = 90 }
  extruded(s, 2)
  return function(a)
    is_sound(nil, 10 * pi * a)
    near({ shape().size, shape().centroid }, { { 10, 2 * a, 2 }, { a, 0, 1 } }, 1e-6)
    same(#cad.select.edges{ geometry = "ellipse" }, 2)
  end
end)

case("half of an ellipse is a region, and can be trimmed", function()
  for _, halve in ipairs{
    function(s) sketch.region{ sketch = s, at = { 0, 2 } } end,
    function(_, oval)
      sketch.trim{ of = oval.curves[1], at = { 8, -4 } }
      sketch.trim{ of = oval.curves[1], at = { -8, -4 } }
    end,
  } do
    local s = sketch.new{}
    local oval = sketch.ellipse{ sketch = s, center = { 0, 0 }, radii = { 12, 5 }, angle = 180 }
    sketch.line{ sketch = s, from = { -12, 0 }, to = { 12, 0 } }
    halve(s, oval)
    near(volume(extruded(s)), 30 * pi, 1e-6)
  end
end)

follows("a center rectangle stays about its center", { 30, 50 }, function()
  local s = sketch.new{}
  sketch.center_rectangle{ sketch = s, center = { 5, 7 }, size = { "a", "a / 2" } }
  same(#sketch.free_points{ sketch = s }.points, 0)
  extruded(s)
  return function(a)
    near({ shape().size, shape().centroid }, { { a, a / 2, 1 }, { 5, 7, 0.5 } }, 1e-6)
  end
end)

follows("a hexagon across its flats, and a pentagon across its corners", { 13, 19 }, function()
  local s = sketch.new{}
  sketch.polygon{ sketch = s, center = { 0, 0 }, radius = "a / 2", across_flats = true }
  sketch.polygon{ sketch = s, center = { 0, 50 }, radius = "a / 4", sides = 5, angle = 90 }
  extruded(s)
  return function(a)
    is_sound(nil, math.sqrt(3) / 2 * a * a + 2.5 * (a / 4) ^ 2 * math.sin(2 * pi / 5))
    near({ shape().size[1], shape().max[2] }, { a, 50 + a / 4 }, 1e-6)
  end
end)

case("a polygon has the freedoms of its center and its size", function()
  local s = sketch.new{}
  local hexagon = sketch.polygon{ sketch = s, center = { 0, 0 }, radius = 10 }
  same(freedoms(s), 3)
  sketch.constrain{ kind = "fix", on = hexagon.points[7] }
  sketch.constrain{ kind = "distance", on = hexagon.curves[1], value = 4 }
  same(sketch.status{ sketch = s }.state, "full")
  near(volume(extruded(s)), 24 * math.sqrt(3))
end)

follows("text is as high as it is told, with the holes of its letters", { 10, 6 }, function()
  local s = sketch.new{}
  local words = sketch.text{ sketch = s, text = "X", at = { 3, 4 }, height = "a" }
  sketch.set{ of = words, text = "HBE" }
  refused(sketch.set, { of = words, text = " " }, "empty")
  extruded(s)
  return function(a)
    same(shape().solids, 3)
    near(shape().size[2], a, 0.02)
    near(shape().min[2], 4, 0.03)
  end
end)

case("every letter of ASCII and some of other languages make a solid", function()
  local letters = {}
  for code = 33, 126 do
    table.insert(letters, string.char(code) .. (code % 24 == 0 and "\n" or ""))
  end
  local s = sketch.new{}
  sketch.text{ sketch = s, text = table.concat(letters) .. "\nÅäßçéØ Жλ", at = { 0, 0 }, height = 5 }
  assert(shape(extruded(s)).valid)
end)

case("text is engraved around a cylinder, and a mirror image reads the other way", function()
  local flat = sketch.new{ plane = "xz", offset = 40 }
  sketch.text{ sketch = flat, text = "Keryx 80", at = { -15, 5 }, height = 6 }
  local area = volume(extruded(flat))
  local bar = cad.solid.cylinder{ radius = 12, height = 20 }
  cad.solid.emboss{ profile = flat, face = kit.face(bar, 0, -12, 10), depth = 0.6, engrave = true }
  near(2880 * pi - volume(bar), area * 0.6 * (1 - 0.3 / 12), 1e-4)
  local stamp = sketch.new{}
  sketch.text{ sketch = stamp, text = "L", at = { 0, 0 }, mirrored = true }
  assert(shape(extruded(stamp)).max[1] < 0)
end)

follows("a point on a spline, and one on an ellipse, stay there", { 10, 16 }, function()
  local s = sketch.new{}
  local wave = sketch.spline{ sketch = s, points = { { 0, 0 }, { 20, "a" }, { 40, 0 }, { 60, 5 } } }
  local oval = sketch.ellipse{ sketch = s, center = { 0, -40 }, radii = { "a", "a / 2" } }
  local points = {}
  for i, curve in ipairs{ wave, oval.curves[1] } do
    points[i] = sketch.point{ sketch = s, at = { 6, i == 1 and 5 or -36 } }
    sketch.constrain{ kind = "on", on = { points[i], curve } }
    sketch.constrain{ kind = "horizontal_distance", on = points[i], value = 6 }
    points[i] = cad.curve.line{ from = points[i], to = { 0, 0, 50 } }.name
  end
  local name = s.name
  return function(a)
    local on_wave, on_oval = shape(points[1]), shape(points[2])
    near(cad.geometry.closest{ of = name, to = { on_wave.max[1], on_wave.max[2], 0 } }.distance, 0, 1e-6)
    near({ on_wave.max[1], on_oval.min[2] }, { 6, -40 + math.sqrt(a * a - 36) / 2 }, 1e-6)
  end
end)

case("a DXF file comes into a sketch as curves that can be dimensioned", function()
  local drawn = sketch.new{}
  local plate = sketch.rectangle{ sketch = drawn, from = { 0, 0 }, to = { 60, 40 } }
  sketch.fillet{ at = plate.points[3], radius = 10 }
  sketch.circle{ sketch = drawn, center = { 15, 20 }, radius = 5 }
  sketch.ellipse{ sketch = drawn, center = { 40, 15 }, radii = { 8, 4 } }
  sketch.spline{ sketch = drawn, points = { { 30, 30 }, { 36, 28 }, { 40, 34 }, { 32, 36 } }, closed = true }
  cad.file.export{ path = "plate.dxf" }
  local expected = volume(extruded(drawn))
  cad.file.new{}
  local s = sketch.new{ plane = "xz" }
  local made = sketch.import{ sketch = s, path = "plate.dxf", at = { 100, 0 } }
  same(#made.curves, 8)
  local body = extruded(s)
  near({ volume(body), shape(body).min[1] }, { expected, 100 }, 1e-5)
  for _, curve in ipairs(made.curves) do
    if sketch.get{ of = curve }.radius == 5 then
      sketch.constrain{ kind = "diameter", on = curve, value = 12 }
    end
  end
  near(volume(body), expected - 11 * pi, 1e-5)
  refused(sketch.import, { sketch = s, path = "plate.dxf", layer = "none" }, "plate.dxf", "no curves")
  refused(sketch.import, { sketch = s, path = "absent.dxf" }, "absent.dxf")
end)
