-- Solids from profiles.
local kit = require("kit")
local follows, near, refused, shape, volume, area = kit.follows, kit.near, kit.refused, kit.shape, kit.volume, kit.area
local length, box, edge, face, chain, square = kit.length, kit.box, kit.edge, kit.face, kit.chain, kit.square
local circle, frustum, tan = kit.circle, kit.frustum, kit.tan
local pi = math.pi

local function washer(outer, inner, plane)
  local sketch = cad.sketch.new{ plane = plane }
  for _, radius in ipairs{ outer, inner } do
    cad.sketch.circle{ sketch = sketch, center = { 0, 0 }, radius = radius }
  end
  return sketch
end

follows("extrusions are symmetric, tapered, through, or up to a face", { 5, 12 }, function()
  local both = cad.solid.extrude{ profile = square(0, 10, 3), height = "a", symmetric = true }
  local leaning = cad.solid.extrude{ profile = square(0, 20, 0), height = -10, taper = "a" }
  cad.solid.chamfer{ edges = edge(both, 0, 0, 3), distance = 1 }
  local hollow = cad.solid.extrude{ profile = washer(20, 5), height = 10, taper = "a" }
  local spindle = cad.solid.extrude{ profile = circle(10), height = 20, taper = "a", symmetric = true }
  local roof = cad.solid.rotate{ target = box(100, 100, 1, { -50, -50, 0 }), axis = "y", angle = "-a" }
  cad.solid.move{ target = roof, by = { 0, 0, -20 } }
  local post = cad.solid.extrude{ profile = square(0, 4, 0), up_to = face(roof, 0, 0, -21) }
  local ball = cad.solid.sphere{ radius = "a", at = { 0, 0, 30 } }
  local stem = cad.solid.extrude{ profile = circle(3), up_to = cad.select.faces{ of = ball } }
  local long = cad.solid.extrude{ profile = circle(1), through = ball }
  refused(cad.solid.extrude, { profile = circle(30), up_to = cad.select.faces{ of = ball } }, "does not end")
  local pyramid = cad.solid.extrude{ profile = square(0, 2, 0), height = 10, taper = 30 }
  near(volume(pyramid), 4 * math.sqrt(3) / 3)
  return function(a)
    local inset = 10 * tan(a)
    near({ volume(both), shape(both).centroid[3], volume(leaning) },
      { 99.5 * a, 3, frustum(400, (20 - 2 * inset) ^ 2, 10) })
    near(volume(hollow), pi * (frustum(400, (20 - inset) ^ 2, 10) - frustum(25, (5 + inset) ^ 2, 10)))
    near({ volume(spindle), volume(post) }, { 2 * pi * frustum(100, (10 - inset) ^ 2, 10), 16 * (20 - 2 * tan(a)) })
    near(volume(stem), 270 * pi - 2 / 3 * pi * (a ^ 3 - (a * a - 9) ^ 1.5))
    assert(shape(long).max[3] > 30 + a)
  end
end)

follows("a free-form profile is tapered too, and so are primitives", { 3, -5 }, function()
  local oval = cad.curve.ellipse{ radii = { 20, 12 } }
  local around = length(oval)
  local solid = cad.solid.extrude{ profile = oval, height = 10, taper = "a" }
  local block, bar = cad.solid.box{ size = { 20, 20, 10 }, taper = "a" }, cad.solid.cylinder{ height = 10, taper = "a" }
  return function(a)
    local inset = 10 * tan(a)
    near(volume(solid), 10 * (240 * pi - around * inset / 2 + pi * inset * inset / 3), 1e-4)
    near({ volume(block), volume(bar) },
      { frustum(400, (20 - 2 * inset) ^ 2, 10), pi * frustum(100, (10 - inset) ^ 2, 10) })
  end
end)

follows("sweeps have the volume of Pappus", { 20, 30 }, function()
  local bend = cad.curve.arc{ from = { 0, 0, 0 }, through = { "a", 0, "a" }, to = { "2 * a", 0, 0 } }
  local pipe = cad.solid.sweep{ profile = washer(4, 3), path = bend }
  local frame = cad.solid.sweep{ profile = square(-2, 2, 0), path = chain({ 0, 0, 0 }, { 0, 0, "a" }, { 15, 0, "a" }) }
  cad.solid.chamfer{ edges = edge(frame, 15, 2, 20), distance = 1 }
  local coil = cad.curve.helix{ radius = "a", pitch = 6, turns = 2.5 }
  local spring = cad.solid.sweep{ profile = circle(2, { "a", 0, 0 }, "y"), path = coil, up = "z" }
  local strip = cad.surface.sweep{ profile = chain({ 0, -3, 0 }, { 0, 3, 0 }), path = bend }
  refused(cad.solid.sweep, { profile = circle(25), path = bend })
  local tight = cad.curve.helix{ radius = 10, pitch = 3, turns = 2 }
  refused(cad.solid.sweep, { profile = circle(2, { 10, 0, 0 }, "y"), path = tight, up = "z" }, "run through")
  return function(a)
    near({ volume(pipe), volume(frame), area(strip) }, { 7 * pi * pi * a, 16 * (a + 15) - 2, 6 * pi * a }, 1e-6)
    near(volume(spring), 4 * pi * 5 * pi * a, 1e-5)
  end
end)

follows("lofts", { 4, 7 }, function()
  local pyramid = cad.solid.loft{ sections = { square(-10, 10, 0), square("-a", "a", 12) } }
  cad.solid.shell{ open = face(pyramid, 0, 0, 12), thickness = 1, name = "wall" }
  cad.feature.suppress{ feature = "wall" }
  cad.solid.hole{ target = pyramid, at = { 0, 0, 12 }, diameter = 2 }
  local spike = cad.solid.loft{ sections = { circle("a") }, tip = { 3, 0, 9 } }
  local rings = { circle(10), circle("a", { 0, 0, 10 }), circle(10, { 0, 0, 20 }) }
  local waist, smooth = cad.solid.loft{ sections = rings, ruled = true }, cad.surface.loft{ sections = rings }
  local adapter = cad.solid.loft{ sections = { square(-10, 10, 0), circle("a", { 0, 0, 10 }) } }
  refused(cad.solid.loft, { sections = { rings[1] } }, "at least two")
  return function(a)
    near({ volume(pyramid), volume(spike) }, { frustum(400, 4 * a * a, 12) - 12 * pi, 3 * pi * a * a }, 1e-6)
    near(volume(waist), 2 * pi * frustum(100, a * a, 10), 1e-6)
    near(cad.geometry.closest{ of = smooth, to = { 0, a, 10 } }.distance, 0, 1e-5)
    assert(volume(adapter) > frustum(400, pi * a * a, 10) * 0.99 and volume(adapter) < frustum(400, 4 * a * a, 10))
  end
end)

kit.follows("a loft keeps the holes of its sections, each in its place", { 40, 25 }, function()
  local function section(z, outer, holes)
    local sketch = cad.sketch.new{ offset = z }
    cad.sketch.circle{ sketch = sketch, center = { 0, 0 }, radius = outer }
    for _, hole in ipairs(holes) do
      cad.sketch.circle{ sketch = sketch, center = { hole[1], 0 }, radius = hole[2] }
    end
    return sketch
  end
  local low = section(0, 25, { { -10, 6 }, { 10, 3 } })
  kit.refused(cad.solid.loft, { sections = { low, section(9, 20, { { 0, 5 } }) } }, "as many holes")
  local duct = cad.solid.loft{ sections = { low, section("a", 20, { { -8, 2 }, { 8, 5 } }) } }
  return function(a)
    kit.near(kit.volume(duct), math.pi * (kit.frustum(625, 400, a) - kit.frustum(36, 4, a) - kit.frustum(9, 25, a)),
      1e-5)
  end
end)

kit.case("a loft from a circle to a rectangle is symmetric, wherever the circle begins", function()
  for _, turn in ipairs{ 0, 30, 100 } do
    local round = cad.solid.rotate{ target = kit.circle(20), angle = turn }
    local corners = kit.polygon({ -35, -15, 50 }, { 35, -15, 50 }, { 35, 15, 50 }, { -35, 15, 50 })
    local duct = cad.solid.loft{ sections = turn == 30 and { corners, round } or { round, corners } }
    local function gap(x, y) return cad.geometry.distance{ from = { x, y, 25 }, to = duct }.distance end
    kit.near({ gap(-40, 25), gap(40, -25), gap(-12, 30) }, { gap(40, 25), gap(40, 25), gap(12, 30) }, 1e-4)
  end
end)
