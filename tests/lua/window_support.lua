-- The commands that the window stands on, from a script.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, pi = kit.volume, math.pi

follows("one region of a sketch is extruded", { 4, 7 }, function()
  local sketch = cad.sketch.new{}
  cad.sketch.rectangle{ sketch = sketch, from = { 0, 0 }, to = { 40, 20 } }
  cad.sketch.circle{ sketch = sketch, center = { 40, 10 }, radius = "a" }
  same(#cad.sketch.regions{ sketch = sketch }, 3)
  local outside = cad.sketch.regions{ sketch = sketch, at = { 40.5, 10 } }[1].region
  local body = cad.solid.extrude{ profile = sketch, regions = { outside }, height = 2 }
  return function(a)
    near(volume(body), pi * a * a)
  end
end)

case("a shape that is drawn with its sizes from the origin is determined", function()
  local sketch = cad.sketch.new{}
  local origin = cad.sketch.datum{ sketch = sketch }
  same(cad.sketch.datum{ sketch = sketch }, origin)
  cad.sketch.rectangle{ sketch = sketch, from = origin, to = { 5, 5 }, dimensions = { 30, 12 } }
  same(cad.sketch.status{ sketch = sketch }.state, "full")
  near(volume(cad.solid.extrude{ profile = sketch, height = 1 }), 360)
  refused(cad.sketch.circle, { sketch = sketch, center = { 0, 0 }, radius = 1, dimensions = { -2 } }, "greater than 0")
end)

case("inches change what is written, and no size", function()
  local block = kit.box(25.4, 25.4, 50.8)
  cad.unit.set{ unit = "in" }
  same(cad.unit.format{ value = volume(block), power = 3 }, "2 in³")
  near(volume(cad.solid.box{ size = { cad.unit.read{ text = "1 1/2" }, 1, 1 } }), 38.1)
  cad.history.undo{}
  cad.history.undo{}
  same(cad.unit.get{}, "mm")
end)

case("a script's feature keeps the name that it had before its label changed", function()
  same(cad.solid.unite{ target = kit.box(2, 2, 2), tool = kit.box(1, 1, 3) }.name, "Unite 1")
end)

follows("a chamfer around a face takes the holes that a pattern adds", { 4, 6, 3 }, function()
  local disc = cad.solid.cylinder{ radius = 40, height = 10 }
  local hole = cad.solid.hole{ target = disc, at = { 25, 0, 10 }, diameter = 8 }
  cad.solid.circular_pattern{ features = hole, count = "a" }
  cad.solid.chamfer{ around = kit.face(disc, 0, 0, 10), edges = kit.edge(disc, 40, 0, 10), distance = 1 }
  return function(a)
    near(volume(disc), pi * (16000 - 160 * a - (40 - 1 / 3) - a * (4 + 1 / 3)))
  end
end)

follows("a hole keeps its distances from an edge and from a center", { 20, 26 }, function()
  local plate = kit.box(80, 40, 10)
  cad.solid.hole{ target = plate, at = { "a", 20, 10 }, diameter = 10 }
  local edges = { kit.edge(plate, 40, 0, 10)[1], kit.edge(plate, 25, 20, 10)[1] }
  cad.solid.hole{ target = plate, at = { 42, 10, 10 }, diameter = 4, edges = edges, distances = { 5, 25 } }
  return function(a)
    near(cad.geometry.distance{ from = { a + 20, 5, 5 }, to = plate }.distance, 2)
  end
end)
