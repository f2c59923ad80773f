local kit, sketching = require("kit"), require("sketching")
local case, follows, near, same, has, set = kit.case, kit.follows, kit.near, kit.same, kit.has, kit.set
local new, hold, get = sketching.new, sketching.hold, sketching.get

local SWINGS = { 0, 45, 89, 91, 135, 180, 270, 200, 10 }

-- An arm of 80 x 20 x 10 that turns by `a`, a sketch on or above it, and the arm's tip and side in that.
local function arm_with_sketch(on_face)
  local arm = kit.box(80, 20, 10)
  cad.solid.rotate{ target = arm, angle = "a", axis = "z" }
  local s = new(on_face and { face = cad.select.faces{ of = arm, normal = "z" } } or { offset = 10 })
  local function project(...)
    return cad.sketch.project{ sketch = s.sketch, edges = kit.edge(arm, ...) }.curves[1]
  end
  return s, project(80, 10, 10), project(40, 0, 10)
end

local function turns_with_arm(s, centroid, volume)
  s.is("full")
  local boss = cad.solid.extrude{ profile = s.sketch, height = 4 }
  return function(a)
    near(kit.shape(boss).centroid, cad.transform.rotate("z", a):point(centroid), 1e-6)
    near(kit.volume(boss), volume)
  end
end

for _, on_face in ipairs{ true, false } do
  follows("a pin that is dimensioned from two edges keeps its side of them", SWINGS, function()
    local s, tip, side = arm_with_sketch(on_face)
    local pin = s.circle({ 70, 7 }, 3)
    hold("radius", { pin }, 3)
    hold("distance", { pin, tip }, 10)
    hold("distance", { pin, side }, 7)
    return turns_with_arm(s, { 70, 7, 12 }, 36 * math.pi)
  end)
end

follows("a rectangle on a face turns with the edges that locate it", SWINGS, function()
  local s, tip, side = arm_with_sketch(true)
  local pad = cad.sketch.rectangle{ sketch = s.sketch, from = { 60, 4 }, to = { 74, 10 } }
  hold("distance", { pad.points[2], tip }, 6)
  hold("distance", { pad.points[2], side }, 4)
  hold("distance", { pad.curves[1] }, 14)
  hold("distance", { pad.curves[2] }, 6)
  return turns_with_arm(s, { 67, 7, 12 }, 336)
end)

follows("geometry that only the numerical solver finds keeps its side too", SWINGS, function()
  local s, tip, side = arm_with_sketch(false)
  local corners, sides = s.chain(true, { { 68, 0 }, { 80, 5 }, { 75, 17 } })
  hold("on", { corners[1], side })
  hold("on", { corners[2], tip })
  hold("distance", { corners[3], side }, 17)
  hold("distance", { sides[1] }, 13)
  hold("distance", { sides[2] }, 13)
  hold("perpendicular", { sides[1], sides[2] })
  return turns_with_arm(s, { 223 / 3, 22 / 3, 12 }, 338)
end)

case("a sketch that has turned stays as it is when it is edited", function()
  set("a", 0)
  local s, tip, side = arm_with_sketch(true)
  local point = s.point(70, 7)
  hold("distance", { point, tip }, 10)
  hold("distance", { point, side }, 7)
  set("a", 120)
  s.point(1, 1)
  set("a", 250)
  local expected = cad.transform.rotate("z", 250):point{ 70, 7, 10 }
  near(get(point).position, expected)
  cad.sketch.remove{ of = tip }
  near(get(point).position, expected)
end)

follows("points, lines and circles of a sketch place other features", { 10, 25, 4 }, function()
  local s = new{ plane = "xz" }
  local point, line, ring = s.point("a", 3), s.line({ 0, 0 }, { "a", "a" }), s.circle({ 50, "a" }, 2)
  local ball = cad.solid.sphere{ radius = 1, at = point }
  local rod = cad.solid.cylinder{ radius = 1, height = 2 * math.sqrt(2), at = line, axis = line }
  local pin = cad.solid.cylinder{ radius = 1, height = 6, at = ring, axis = ring }
  return function(a)
    near(kit.shape(ball).centroid, { a, 0, 3 })
    near(kit.shape(rod).centroid, { a / 2 + 1, 0, a / 2 + 1 })
    near(kit.shape(pin).centroid, { 50, -3, a })
  end
end)

case("a feature whose sketch point is removed fails", function()
  local s = new()
  local point = s.point(1, 2)
  cad.solid.sphere{ name = "Ball", radius = 1, at = point }
  cad.sketch.remove{ of = point }
  same(kit.status("Ball"), "failed")
end)

case("free-standing points keep their keys, and leave out what only locates other geometry", function()
  local block = kit.box(40, 30, 10)
  local s = new{ offset = 10 }
  local first, second = s.point(1, 2), s.point(3, 4)
  same(kit.status("Sketch 1"), "ok")
  local corners = s.plate(20, 10)
  cad.sketch.chamfer{ at = corners[3], distance = 2 }
  s.circle({ 5, 5 }, 2)
  cad.sketch.project{ sketch = s.sketch, vertices = cad.select.vertices{ of = block, near = { 40, 30, 10 } } }
  local found = cad.sketch.free_points{ sketch = s.sketch }
  same(#found.points, 2)
  near({ found.normal, found.points[1].at, found.points[2].at }, { { 0, 0, 1 }, { 1, 2, 10 }, { 3, 4, 10 } })
  cad.sketch.remove{ of = first }
  same(cad.sketch.free_points{ sketch = s.sketch }.points[1].key, found.points[2].key)
  cad.sketch.set{ of = second, construction = true }
  same(#cad.sketch.free_points{ sketch = s.sketch }.points, 0)
end)

-- A right triangle with sides 3k, 4k and 5k, 2 thick. With `bore`, it has a hole, which is drawn first.
cad.command{
  id = "shop.gusset", kind = "feature",
  params = { { name = "k", type = "length" }, { name = "bore", type = "boolean", default = false } },
  run = function(p)
    local sketch = cad.sketch.new{ plane = "xy" }
    if p.bore then
      cad.sketch.circle{ sketch = sketch, center = { 2 * p.k, p.k }, radius = 2 }
    end
    local outline = cad.sketch.polyline{ sketch = sketch, points = { { 0, 0 }, { 30, 0 }, { 30, 40 } }, closed = true }
    hold("fix", outline.points[1])
    hold("horizontal", outline.curves[1])
    for side = 1, 3 do
      hold("distance", outline.curves[side], (side + 2) * p.k)
    end
    near(get(outline.points[3]).at, { 3 * p.k, 4 * p.k })
    return cad.solid.extrude{ profile = sketch, height = 2 }
  end,
}

follows("a feature builds a sketch, of which nothing is left", { 10, 12, 70, 6 }, function()
  local gusset = cad.shop.gusset{ k = "a" }
  cad.solid.fillet{ edges = kit.edge(gusset, 30, 0, 1), radius = 3 }
  return function(a)
    near(kit.volume(), 2 * (6 * a * a - 9 * kit.CORNER))
    same(#cad.feature.list{}, 2)
    same(#cad.body.list{}, 1)
    same(#cad.data.list{ kind = "sketch.item" }, 0)
  end
end)

case("the faces of such a feature keep their names while other curves come and go", function()
  local gusset = cad.shop.gusset{ k = 10 }
  cad.solid.fillet{ edges = kit.edge(gusset, 30, 0, 1), radius = 3 }
  same(#cad.feature.edit{ feature = gusset, set = { bore = true } }.failed, 0)
  near(kit.volume(), 2 * (600 - 9 * kit.CORNER - 4 * math.pi))
  cad.solid.chamfer{ name = "Lead-in", edges = kit.edge(gusset, 22, 10, 2), distance = 0.5 }
  local failed = cad.feature.edit{ feature = gusset, set = { bore = false } }.failed
  same(#failed, 1)
  has(failed[1].reason, "lost")
  near(kit.volume(), 2 * (600 - 9 * kit.CORNER))
  same(#cad.feature.edit{ feature = gusset, set = { bore = true } }.failed, 0)
end)

case("such a feature is not run again for nothing", function()
  cad.shop.gusset{ k = 10 }
  set("w", 5)
  new().circle({ 0, 0 }, "w")
  same(table.concat(set("w", 6).rerun), "Sketch 1")
end)

follows("a feature's sketch follows the edges that it projects", { 40, 90, 25 }, function()
  cad.command{
    id = "shop.lug", kind = "feature", params = { { name = "face", type = "faces" }, { name = "edge",
      type = "edges" } },
    run = function(p)
      local s = new{ face = p.face }
      local edge = get(cad.sketch.project{ sketch = s.sketch, edges = p.edge }.curves[1])
      local ring = s.circle({ 0, 0 }, 2)
      hold("midpoint", { get(ring).points[1], cad.sketch.line{ from = edge.points[1], to = edge.points[2],
        construction = true } })
      return cad.solid.extrude{ profile = s.sketch, height = 4 }
    end,
  }
  local block = kit.box("a", 30, 10)
  local lug = cad.shop.lug{ face = cad.select.faces{ of = block, normal = "z" }, edge = kit.edge(block, 40, 15, 10) }
  return function(a) near(kit.shape(lug).centroid, { a, 15, 12 }) end
end)

case("a feature cannot change any other sketch, and fails when its own has no solution", function()
  local outer = new()
  local function feature(run)
    cad.command{ id = "shop.attempt", kind = "feature", run = run }
    return cad.shop.attempt
  end
  kit.refused(feature(function() outer.point(1, 1) end), {}, "a feature cannot call this")
  kit.refused(feature(function()
    new()
    outer.point(1, 1)
  end), {}, "a feature cannot call this")
  same(#cad.sketch.list{ sketch = outer.sketch }.points, 0)
  kit.refused(feature(function()
    local line = new().line({ 0, 0 }, { 5, 0 })
    hold("distance", line, 5)
    hold("distance", line, 6)
  end), {}, "contradict")
  kit.refused(feature(function() new().plate(4, 3) end), {}, "a feature cannot call this")
end)
