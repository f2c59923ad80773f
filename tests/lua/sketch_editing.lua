local kit, sketching = require("kit"), require("sketching")
local case, near, same, refused, set = kit.case, kit.near, kit.same, kit.refused, kit.set
local new, hold, get, at = sketching.new, sketching.hold, sketching.get, sketching.at
local pi, sqrt = math.pi, math.sqrt

case("rounded corners follow the dimensions, and a radius that is too large has no solution", function()
  local s = new()
  local corners = s.plate(40, 30)
  set("r", 5)
  same(#cad.sketch.fillet{ at = corners, radius = "r" }, 4)
  s.is("full")
  near(s.area(), 1200 - 100 * kit.CORNER)
  cad.param.assign{ values = { w = 900, h = 200, r = 100 } }
  near(s.area(), 180000 - 40000 * kit.CORNER)
  kit.has(set("r", 101).failed[1].reason, "radius")
  near(s.area(), 180000 - 40000 * kit.CORNER)
end)

case("a corner of a line and an arc is rounded, and one of two lines is chamfered", function()
  local s = new()
  local arc = cad.sketch.arc{ sketch = s.sketch, center = { 0, 0 }, from = { 10, 0 }, to = { -10, 0 } }
  local ends = get(arc).points
  s.line(ends[2], ends[3])
  refused(cad.sketch.fillet, { at = ends[2], radius = 6 }, "no arc")
  refused(cad.sketch.fillet, { at = ends[1], radius = 1 }, "not a corner")
  refused(cad.sketch.chamfer, { at = ends[2], distance = 1 }, "two lines")
  near(at(cad.sketch.fillet{ at = ends[2], radius = 2 }[1]), { sqrt(60), 2 })
  local t = new()
  local corners = t.plate(40, 30)
  refused(cad.sketch.chamfer, { at = corners, distance = 16 }, "too short")
  cad.sketch.chamfer{ at = { corners[1], corners[3] }, distance = 4 }
  t.is("full")
  set("w", 100)
  near(t.area(), 3000 - 16)
end)

case("trimming makes a notch, which follows", function()
  local s = new()
  local _, sides = s.plate(40, 30)
  local ring = s.circle({ 20, 30 }, 5)
  hold("on", { get(ring).points[1], sides[3] })
  hold("horizontal_distance", { get(ring).points[1] }, "w / 2")
  hold("radius", { ring }, 5, "r")
  refused(cad.solid.extrude, { profile = s.sketch }, "crosses itself at this point", "30, 0")
  cad.sketch.trim{ of = ring, at = { 20, 36 } }
  same(#cad.sketch.trim{ of = sides[3], at = { 21, 30 } }, 2)
  s.is("full")
  cad.param.assign{ values = { w = 400, r = 20 } }
  near(s.area(), 12000 - 200 * pi)
end)

case("lines that overshoot are trimmed to a profile, and a curve that nothing meets goes whole", function()
  local s = new()
  local lines = { s.line({ -5, 0 }, { 15, 0 }), s.line({ 0, -5 }, { 0, 15 }), s.line({ -2, 12 }, { 12, -2 }) }
  refused(cad.solid.extrude, { profile = s.sketch }, "not closed")
  for _, line in ipairs(lines) do
    local ends = get(line)
    cad.sketch.trim{ of = line, at = ends.from }
    cad.sketch.trim{ of = line, at = ends.to }
  end
  same(#cad.sketch.trim{ of = s.circle({ 50, 50 }, 3), at = { 0, 0 } }, 0)
  near(s.area(), 50)
  s.is("under", 6)
  same(#cad.sketch.list{ sketch = s.sketch }.points, 3)
end)

case("splitting keeps the shape", function()
  local s = new()
  local _, sides = s.plate(40, 30)
  local ring = s.circle({ 10, 10 }, 5)
  near(get(cad.sketch.split{ of = sides[1], at = { 10, 1 } }[2]).length, 30)
  local halves = cad.sketch.split{ of = ring, at = { 10, 20 } }
  cad.sketch.split{ of = halves[1], at = { 0, 10 } }
  s.is("under", 7)
  near(s.area(), 1200 - 25 * pi)
end)

case("an offset follows its original, with one dimension", function()
  local s = new()
  local corners, sides = s.plate(40, 30)
  local arcs = cad.sketch.fillet{ at = { corners[2], corners[3] }, radius = 8 }
  refused(cad.sketch.offset, { of = { sides, arcs }, distance = -9 }, "too tight")
  refused(cad.sketch.offset, { of = { sides[1], sides[3] }, distance = 1 }, "end to end")
  set("wall", 2)
  cad.sketch.offset{ of = { sides, arcs }, distance = "-wall" }
  s.is("full")
  cad.param.assign{ values = { w = 100, wall = 3 } }
  near(s.area(), 3000 - 128 * kit.CORNER - (94 * 24 - 50 * kit.CORNER))
  local t = new()
  local _, open = t.chain(false, { { 0, 0 }, { 10, 0 }, { 20, 0 }, { 20, 10 } })
  local ring = t.circle({ 50, 0 }, 4)
  hold("fix", { open, ring })
  local made = cad.sketch.offset{ of = open, distance = 1 }
  near({ at(made.points[1]), at(made.points[3]), at(made.points[4]) }, { { 0, -1 }, { 21, -1 }, { 21, 10 } })
  near(get(cad.sketch.offset{ of = ring, distance = 1, toward = { 50, 1 } }.curves[1]).radius, 3)
  t.is("full")
end)

case("a mirror image stays one", function()
  local s = new()
  local p, half = s.chain(false, { { 0, 0 }, { 20, 0 }, { 20, 30 }, { 0, 30 } })
  local axis = cad.sketch.line{ from = p[1], to = p[4], construction = true }
  hold("fix", { p[1] })
  hold("horizontal", { half[1], half[3] })
  hold("vertical", { half[2], axis })
  hold("distance", { half[1] }, 20, "half")
  hold("distance", { axis }, 30)
  local arc, hole = cad.sketch.fillet{ at = p[3], radius = 6 }, s.circle({ 8, 8 }, 2)
  hold("fix", { hole })
  same(#cad.sketch.mirror{ of = { half, arc, hole }, about = axis }.curves, 5)
  s.is("full")
  set("half", 50)
  near(s.area(), 3000 - 72 * kit.CORNER - 8 * pi)
end)

case("a move and a copy take the constraints along", function()
  local s = new()
  local corners, sides = s.plate(4, 2)
  cad.sketch.move{ of = sides, by = { 20, 0 }, angle = 90 }
  near(at(corners[3]), { 18, 4 })
  local copies = cad.sketch.copy{ of = sides, angle = 72, count = 4 }
  s.is("full")
  set("w", 5)
  near(s.area(), 50)
  near(cad.vector{ at(copies.points[2])[1], at(copies.points[2])[2], 0 }:length(), sqrt(18 ^ 2 + 25))
  refused(cad.sketch.move, { of = corners[3], by = { 1, 0 } }, "held by its constraints")
  local loose = cad.sketch.rectangle{ sketch = s.sketch, from = { 50, 0 }, to = { 60, 5 } }
  cad.sketch.move{ of = loose.points[3], by = { 3, 4 } }
  near(at(loose.points[2]), { 63, 0 })
end)

case("a slot keeps its form", function()
  local s = new()
  local slot = cad.sketch.slot{ sketch = s.sketch, from = { 0, 0 }, to = { 10, 2 }, radius = 2 }
  s.is("under", 5)
  hold("fix", { slot.points[1] })
  hold("horizontal", { slot.curves[1] })
  hold("distance", slot.points, 3)
  hold("distance", { slot.curves[1], slot.curves[3] }, 200)
  s.is("full")
  near(s.area(), 600 + 10000 * pi)
end)

case("a spline passes through its points, joins smoothly, and is trimmed, split and offset", function()
  local s, round = new(), {}
  for i = 1, 24 do
    round[i] = { 20 * math.cos(i * pi / 12), 20 * math.sin(i * pi / 12) }
  end
  local ring = cad.sketch.spline{ sketch = s.sketch, points = round, closed = true }
  near(s.area(), 400 * pi, 1e-4)
  cad.sketch.offset{ of = ring, distance = -5 }
  near(s.area(), 175 * pi, 1e-3)
  cad.history.undo{}
  local chord = s.line({ -30, 0 }, { 30, 0 })
  cad.sketch.trim{ of = ring, at = { 0, -20 } }
  cad.sketch.trim{ of = chord, at = { -29, 0 } }
  cad.sketch.trim{ of = chord, at = { 29, 0 } }
  cad.sketch.split{ of = ring, at = { 3, 20 } }
  near(s.area(), 200 * pi, 1e-3)
  local t = new()
  local line = t.line({ 0, 0 }, { 10, 0 })
  local tail = cad.sketch.spline{ points = { get(line).points[2], { 15, 8 }, { 30, 0 } } }
  hold("tangent", { line, tail })
  local edge = kit.edge(t.sketch, 15, 8, 0)
  near(cad.geometry.evaluate{ of = edge, t = 0 }.tangent, { 1, 0, 0 })
  near(cad.geometry.closest{ of = edge, to = { 15, 8, 0 } }.distance, 0)
end)

case("constraints that come with a curve are left out where they would conflict", function()
  local s = new()
  local corners, sides = s.plate(40, 30)
  local with = { { kind = "horizontal" }, { kind = "parallel", on = sides[1] }, { kind = "vertical" } }
  local to = { at = { 39, 14 }, with = { { kind = "midpoint", on = sides[2] } } }
  local line = cad.sketch.line{ sketch = s.sketch, from = { 5, 16 }, to = to, with = with }
  s.is("under", 1)
  near(get(line).from[2], 15)
  cad.sketch.remove{ of = corners[3] }
  same(#cad.sketch.list{ sketch = s.sketch }.curves, 3)
end)

case("what was made from other geometry moves before that does", function()
  local s = new()
  local plate = cad.sketch.rectangle{ sketch = s.sketch, from = { 0, 0 }, to = { 50, 30 } }
  cad.param.assign{ values = { r = 5, gap = 2 } }
  cad.sketch.offset{ of = { plate, cad.sketch.fillet{ at = plate.points, radius = "r" } }, distance = "gap" }
  cad.param.assign{ values = { r = 12, gap = 100 } }
  near(kit.shape(s.sketch).size, { 250, 230, 0 }, 0.01)
  local t = new()
  local corners, sides = t.plate(50, 30)
  local notch = t.circle({ 50, 15 }, 5)
  cad.sketch.trim{ of = notch, at = { 56, 15 } }
  cad.sketch.trim{ of = sides[2], at = { 50, 15 } }
  set("w", 100)
  near({ get(notch).radius, at(corners[3])[1] }, { 5, 100 }, 0.05)
end)

case("an offset or a chamfer that would turn inside out has no solution", function()
  local s = new()
  local corners, sides = s.plate(50, 30)
  set("gap", -3)
  cad.sketch.offset{ of = sides, distance = "gap" }
  kit.has(set("gap", -20).failed[1].reason, "no solution with distance")
  set("gap", -1)
  cad.sketch.chamfer{ at = corners, distance = 5 }
  kit.has(set("h", 8).failed[1].reason, "no solution with h = 8")
  same(s.status().state, "full")
end)

case("a half circle on the axis is mirrored, and dimensions along x and y turn with a copy", function()
  local s = new()
  local half = cad.sketch.arc{ sketch = s.sketch, center = { 0, 0 }, from = { 0, -5 }, to = { 0, 5 } }
  local axis = cad.sketch.line{ sketch = s.sketch, from = { 0, -9 }, to = { 0, 9 }, construction = true }
  cad.sketch.mirror{ of = half, about = axis }
  near(s.area(), 25 * pi)
  same(s.status().state, "under")
  local t = new()
  local p, sides = t.chain(true, { { 5, 0 }, { 9, 0 }, { 9, 3 } })
  hold("horizontal_distance", { p[1] }, 5)
  hold("vertical_distance", { p[1] }, 0)
  hold("horizontal", { p[1], p[2] })
  hold("vertical", { sides[2] })
  hold("horizontal_distance", { sides[3] }, 4, "w")
  hold("vertical_distance", { sides[3] }, 3)
  local copy = cad.sketch.copy{ of = sides, by = { 0, 50 }, angle = 120 }
  t.is("full")
  set("w", 15)
  near(at(copy.points[3]), { -10 - 1.5 * sqrt(3), 50 + 10 * sqrt(3) - 1.5 })
end)

case("splitting a fixed circle leaves the rest of its fix alone", function()
  local s = new()
  local first, second = s.circle({ 0, 0 }, 5), s.circle({ 30, 10 }, 4)
  cad.sketch.constrain{ kind = "fix", on = { first, second } }
  cad.sketch.split{ of = first, at = { 5, 0 } }
  near(at(get(second).points[1]), { 30, 10 })
  near({ get(first).radius, get(second).radius }, { 5, 4 })
end)

case("the image of a spline runs into the image of its line", function()
  local s = new()
  local line, axis = s.line({ 5, 0 }, { 15, 0 }), s.line({ 0, -1 }, { 0, 9 })
  local spline = cad.sketch.spline{ points = { get(line).points[2], { 20, 10 }, { 30, 12 } } }
  cad.sketch.constrain{ kind = "tangent", on = { line, spline } }
  cad.sketch.set{ of = axis, construction = true }
  local length = cad.measure.shape{}.length
  refused(cad.sketch.mirror, { of = spline, about = axis }, "must be mirrored too")
  cad.sketch.mirror{ of = { line, spline }, about = axis }
  near(cad.measure.shape{}.length, 2 * length)
end)

case("a fix that is turned still follows its formulas", function()
  local s = new()
  set("w", 10)
  local point = cad.sketch.point{ sketch = s.sketch, at = { 10, 2 } }
  cad.sketch.constrain{ kind = "fix", on = point, value = { "w", 2 } }
  cad.sketch.move{ of = point, angle = 90, center = { 1, 0 } }
  set("w", 20)
  near(at(point), { -1, 19 })
end)

case("removing a dimension takes its own parameter along, and not one that it borrowed", function()
  local s = new()
  set("width", 12)
  local across, up = s.line({ 0, 0 }, { 10, 0 }), s.line({ 0, 5 }, { 0, 9 })
  local borrower = cad.sketch.constrain{ kind = "distance", on = across, name = "width" }
  local owner = cad.sketch.constrain{ kind = "distance", on = up, name = "height" }
  cad.sketch.remove{ of = { borrower, owner } }
  same(cad.param.get{ name = "width" }, 12)
  refused(cad.param.get, { name = "height" }, "height")
end)

case("a sketch that is moved keeps the side that it faces", function()
  local sketch = cad.sketch.new{ plane = "xz" }
  cad.sketch.circle{ sketch = sketch, center = { 0, 0 }, radius = 2 }
  local moved = cad.solid.move{ target = sketch, by = { 1, 0, 0 } }
  kit.reopen()
  near(cad.measure.shape{ of = cad.solid.extrude{ profile = moved, height = 6 } }.centroid, { 1, -3, 0 })
end)
