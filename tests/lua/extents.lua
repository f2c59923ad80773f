-- Extrude and Revolve: operations, ends, thin walls, faces and regions; and embossing.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, box, face, circle, is_sound, pi = kit.volume, kit.box, kit.face, kit.circle, kit.is_sound, math.pi
local extrude, revolve = cad.solid.extrude, cad.solid.revolve

-- Two plates, 5 thick and `gap` apart, with a wall between them at the far side.
local function channel(gap)
  local body = box(40, 30, gap .. " + 10")
  cad.solid.cut{ target = body, tool = box(40, 25, gap, { 0, 0, 5 }) }
  return body
end

case("an extrusion adds, removes and intersects, and finds its target", function()
  local block = box(40, 30, 10)
  box(5, 5, 5, { 100, 0, 0 })
  extrude{ profile = circle(3, { 10, 10, 10 }), height = 5, operation = "add" }
  is_sound(block, 12000 + 45 * pi)
  extrude{ profile = circle(2, { 30, 10, 10 }), height = 4, operation = "remove" }
  is_sound(block, 12000 + 29 * pi)
  extrude{ profile = circle(4, { 20, 22, 10 }), extent = "through_all", operation = "intersect", target = block }
  is_sound(block, 160 * pi)
  refused(extrude, { profile = circle(1, { 60, 60, 10 }), operation = "remove", target = block }, "misses")
  refused(extrude, { height = 2 }, "either profile or faces")
end)

follows("two sides, and through all both ways", { 3, 7 }, function()
  local post = extrude{ profile = circle(5), height = 10, second_height = "a" }
  extrude{ profile = circle(2), operation = "remove", extent = "through_all", symmetric = true, target = post }
  return function(a)
    is_sound(nil, 21 * pi * (10 + a))
    near(kit.shape().min[3], -a, 1e-6)
    same(kit.shape().faces, 4)
  end
end)

follows("up to next adds as far as the next face, and removes one wall", { 10, 16 }, function()
  channel("a")
  extrude{ profile = circle(3, { 10, 10, 5 }), operation = "add", extent = "up_to_next" }
  extrude{ profile = circle(2, { 30, 10, 0 }), operation = "remove", extent = "up_to_next" }
  return function(a)
    is_sound(nil, 12000 + 200 * a + 9 * pi * a - 20 * pi)
  end
end)

follows("an offset from a face, and from the next", { 2, 3.5 }, function()
  local body = channel(10)
  extrude{ profile = circle(3, { 10, 10, 5 }), operation = "add", up_to = face(body, 20, 10, 15), offset = "a" }
  extrude{ profile = circle(2, { 30, 10, 5 }), operation = "add", extent = "up_to_next", offset = "a" }
  extrude{ profile = circle(1, { 20, 10, 0 }), operation = "remove", extent = "up_to_next", offset = "a" }
  return function(a)
    is_sound(nil, 14000 + 13 * pi * (10 - a) - pi * (5 - a))
  end
end)

case("up to next is refused where nothing is in the way", function()
  channel(10)
  refused(extrude, { profile = circle(3, { 10, 10, 20 }), operation = "add", extent = "up_to_next", direction = "z" })
  refused(extrude, { profile = circle(3, { 10, 10, 20 }), offset = 1 }, "offset")
end)

follows("thin walls along closed and open curves", { 1, 2 }, function()
  local inside = extrude{ profile = kit.square(0, 20, 0), height = 5, thin = "a", thin_side = "inside" }
  local outside = extrude{ profile = circle(10, { 50, 0, 0 }), height = 5, thin = "a", thin_side = "outside" }
  local open = extrude{ profile = kit.chain({ 0, 50, 0 }, { 20, 50, 0 }, { 20, 60, 0 }), height = 5, thin = "a" }
  local names = {}
  for i, made in ipairs{ inside, outside, open } do
    names[i] = made.name
  end
  return function(a)
    is_sound(names[1], 5 * (400 - (20 - 2 * a) ^ 2))
    is_sound(names[2], 5 * pi * ((10 + a) ^ 2 - 100))
    is_sound(names[3], 5 * 30 * a)
  end
end)

follows("an extrusion from a face follows it", { 10, 14 }, function()
  local block = box(40, 30, "a")
  cad.solid.hole{ face = face(block, 5, 5, "a"), at = { 20, 15, 0 }, diameter = 10 }
  extrude{ faces = face(block, 5, 5, "a"), height = 3, operation = "add" }
  return function(a)
    is_sound(nil, (1200 - 25 * pi) * (a + 3))
    same(kit.shape().faces, 7)
  end
end)

follows("regions of crossing circles are picked one by one, and stay the ones picked", { 10, 6, 15 }, function()
  local s = cad.sketch.new{}
  cad.sketch.circle{ sketch = s, center = { 0, 0 }, radius = 10 }
  cad.sketch.circle{ sketch = s, center = { "a", 0 }, radius = 10 }
  cad.sketch.line{ sketch = s, from = { -30, 0 }, to = { -8, 0 } }
  local regions = cad.surface.regions{ profile = s }
  local lens, moon = face(regions, 5, 0, 0), face(regions, 18, 0, 0)
  extrude{ faces = lens, height = 2, name = "lens" }
  extrude{ faces = moon, height = -3, name = "moon" }
  return function(a)
    local common = 200 * math.acos(a / 20) - a / 2 * math.sqrt(400 - a * a)
    is_sound("lens", 2 * common)
    is_sound("moon", 3 * (100 * pi - common))
  end
end)

local function ring_section()
  return kit.polygon({ 8, 0, 4 }, { 12, 0, 4 }, { 12, 0, 6 }, { 8, 0, 6 })
end

case("a revolution cuts a groove, goes both ways, and has thin walls", function()
  local bar = cad.solid.cylinder{ radius = 10, height = 20 }
  revolve{ profile = ring_section(), operation = "remove" }
  is_sound(bar, 2000 * pi - 72 * pi)
  local both = revolve{ profile = ring_section(), angle = 60, second_angle = 30 }
  is_sound(both, 40 * pi)
  near(kit.shape(both).min[2], -6, 1e-6)
  near(kit.shape(revolve{ profile = ring_section(), angle = 90, symmetric = true }).centroid[2], 0)
  is_sound(revolve{ profile = kit.chain({ 10, 0, 0 }, { 10, 0, 9 }, { 20, 0, 9 }), thin = 2 }, 2 * pi * (200 + 279))
end)

case("a revolution ends at a face or at the next one", function()
  local wall = box(5, 30, 10, { -5, 0, 0 })
  is_sound(revolve{ profile = ring_section(), up_to = face(wall, 0, 10, 5) }, 40 * pi)
  is_sound(revolve{ profile = ring_section(), up_to = face(wall, 0, 10, 5), offset = 45 }, 20 * pi)
  revolve{ profile = ring_section(), extent = "up_to_next", operation = "add", target = wall }
  is_sound(wall, 1500 + 40 * pi)
end)

follows("embossing and engraving on a flat face", { 1, 2 }, function()
  local block = box(40, 30, 10)
  cad.solid.emboss{ profile = circle(4, { 10, 10, 25 }), face = face(block, 20, 25, 10), depth = "a" }
  cad.solid.emboss{ profile = circle(2, { 30, 10, 10 }), face = face(block, 20, 25, 10), depth = "a", engrave = true }
  return function(a)
    is_sound(nil, 12000 + 12 * pi * a)
  end
end)

-- A wrapped area grows with the radius.
follows("embossing and engraving around a cylinder keep their lengths", { 1, 2 }, function()
  local bar = cad.solid.cylinder{ radius = 10, height = 40 }
  local label = kit.polygon({ -20, -15, 5 }, { 20, -15, 5 }, { 20, -15, 10 }, { -20, -15, 10 })
  cad.solid.emboss{ profile = label, face = face(bar, 0, -10, 35), depth = "a" }
  local spot = circle(4, { 10, 0, 25 }, "x")
  cad.solid.emboss{ profile = spot, face = face(bar, 0, -10, 35), depth = "a", engrave = true }
  return function(a)
    is_sound(nil, 4000 * pi + 200 * a * (1 + a / 20) - 16 * pi * a * (1 - a / 20), 1e-6)
  end
end)

case("engraving in a bore, and on the near side of a ball", function()
  local tube = cad.solid.cylinder{ radius = 15, height = 20 }
  cad.solid.hole{ target = tube, at = { 0, 0, 20 }, diameter = 20 }
  cad.solid.emboss{ profile = circle(3, { 0, 5, 10 }, "y"), face = face(tube, 0, 10, 10), engrave = true }
  is_sound(tube, 2500 * pi - 9 * pi * 1.05, 1e-6)
  local ball = cad.solid.sphere{ radius = 10, at = { 50, 0, 0 } }
  cad.solid.emboss{ profile = circle(3, { 50, 20, 0 }, "y"), face = face(ball, 50, 10, 0), engrave = true }
  local function core(radius) return 2 / 3 * pi * (radius ^ 3 - (radius ^ 2 - 9) ^ 1.5) end
  near(volume(ball), 4000 / 3 * pi - core(10) + core(9), 1e-6)
  assert(kit.shape(ball).centroid[2] < 0)
end)

case("a revolution through all goes the whole way round", function()
  local shaft = cad.solid.cylinder{ radius = 10, height = 20 }
  local section = kit.polygon({ 8, 0, 5 }, { 11, 0, 5 }, { 11, 0, 8 }, { 8, 0, 8 })
  cad.solid.revolve{ profile = section, angle = 30, operation = "remove", extent = "through_all" }
  kit.is_sound(shaft, math.pi * (2000 - 3 * 36))
end)
