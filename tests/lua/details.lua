-- Holes, pads, pockets, ribs and bosses.
local kit = require("kit")
local follows, near, same, refused, shape, volume = kit.follows, kit.near, kit.same, kit.refused, kit.shape, kit.volume
local box, edge, face, chain, square, circle = kit.box, kit.edge, kit.face, kit.chain, kit.square, kit.circle
local frustum, tan = kit.frustum, kit.tan
local pi = math.pi

follows("holes of every form, and their data", { 20, 26 }, function()
  local plate = box(100, 30, "a")
  local function at(x, args)
    args.target, args.at = plate, { x, 15, "a" }
    return args
  end
  local seat = cad.solid.counterbore(at(10, { diameter = 6, head_diameter = 10, head_depth = 4 }))
  cad.solid.countersink(at(30, { diameter = 6, head_diameter = 12 }))
  cad.solid.stepped_hole(at(50, { diameter = 4, step_diameters = { 12, 8 }, step_depths = { 2, 5 }, depth = 9 }))
  cad.solid.tapped_hole(at(70, { thread = "m8", depth = 12, thread_depth = 10, tip = 90 }))
  cad.solid.chamfer{ edges = edge(plate, 13, 15, 16), distance = 1 }
  refused(cad.solid.counterbore, at(90, { head_diameter = 5 }), "narrower and deeper")
  refused(cad.solid.tapped_hole, at(90, { thread = "M13" }), "such as M6")
  refused(cad.solid.tapped_hole, at(90, { depth = 5, thread_depth = 6 }), "deeper than the hole")
  cad.solid.rotate{ target = plate, axis = "x", angle = 180 }
  return function(a)
    local removed = 9 * a + 64 + 10 / 3 + 9 * a + frustum(36, 9, 3) - 27 + 72 + 48 + 16 + 3.4 ^ 2 * (12 + 3.4 / 3)
    near(volume(plate), 3000 * a - pi * removed)
    local bored, sunk, stepped, tapped = table.unpack(cad.measure.holes{})
    near({ bored.at, bored.axis, bored.span, bored.steps[1].depth }, { { 10, -15, -a }, { 0, 0, 1 }, { 5, a }, 4 })
    assert(bored.feature.id == seat.id and not bored.depth and sunk.countersink.angle == 90 and #stepped.steps == 2)
    near({ tapped.diameter, tapped.depth, tapped.thread.pitch, tapped.thread.depth }, { 6.8, 12, 1.25, 10 })
    same(tapped.thread.name, "M8")
  end
end)

follows("pads and pockets", { 10, 14 }, function()
  local plate = box(60, 30, "a")
  cad.solid.pad{ target = plate, profile = square(2, 12, "a"), height = 5 }
  cad.solid.pocket{ target = plate, profile = square(15, 25, "a"), depth = 4, taper = 10 }
  cad.solid.pocket{ target = plate, profile = circle(3, { 40, 10, 0 }) }
  cad.solid.pocket{ target = plate, profile = circle(2, { 50, 10, "a" }), up_to = face(plate, 20, 20, 6) }
  refused(cad.solid.pocket, { target = plate, profile = circle(3, { 90, 10, 0 }) }, "misses the body")
  refused(cad.solid.pad, { target = plate, profile = circle(3, { 90, 10, 0 }) }, "misses the body")
  return function(a)
    near(volume(plate), 1800 * a + 500 - frustum(100, (10 - 8 * tan(10)) ^ 2, 4) - 9 * pi * a - 16 * pi)
  end
end)

follows("ribs end at thin walls", { 1, 2 }, function()
  local tray = box(40, 30, 20)
  cad.solid.shell{ open = face(tray, 20, 15, 20), thickness = "a" }
  cad.solid.rib{ target = tray, profile = chain({ 15, 10, 12 }, { 60, 10, 12 }), thickness = 2 }
  cad.solid.rib{ target = tray, profile = chain({ 4, 20, 6 }, { 6, 20, 4 }), thickness = 1 }
  cad.solid.chamfer{ edges = edge(tray, 20, 9, 12), distance = 0.5 }
  local web = cad.solid.shell{ open = face(box(40, 30, 20), 20, 15, 20), thickness = "a" }
  cad.solid.rib{ target = web, profile = chain({ 9, 15, 9 }, { 20, 15, 9 }, { 20, 20, 9 }), thickness = 2 }
  refused(cad.solid.rib, { target = web, profile = chain({ 9, 5, 30 }, { 20, 5, 30 }), direction = "z" },
    "does not end")
  return function(a)
    local walls = 24000 - (40 - 2 * a) * (30 - 2 * a) * (20 - a)
    near({ volume(tray), shape(tray).size },
      { walls + (40 - 2 * a) * (24 - 2 * a - 0.125) + (10 - 2 * a) ^ 2 / 2, { 40, 30, 20 } })
    near(volume(web), walls + 2 * (35 - 2 * a) * (9 - a))
  end
end)

follows("bosses stand on flat and on curved faces", { 10, 14 }, function()
  local plate = box(30, 30, "a")
  cad.solid.boss{ target = plate, at = { 15, 15, "a" }, diameter = 12, height = 6, taper = 5, bore = 4 }
  local ball = cad.solid.shell{ target = cad.solid.sphere{ radius = "a" }, thickness = 0.5 }
  cad.solid.boss{ target = ball, at = { 0, "a", 0 }, axis = "-y", diameter = 8, height = 5 }
  return function(a)
    near(volume(plate), 900 * a + pi * (frustum(36, (6 - 6 * tan(5)) ^ 2, 6) - 24))
    local boss = 16 * pi * (a + 5) - 2 / 3 * pi * (a ^ 3 - (a * a - 16) ^ 1.5)
    near(volume(ball), 4 / 3 * pi * (a ^ 3 - (a - 0.5) ^ 3) + boss, 1e-6)
  end
end)

kit.case("a hole's data is what the body has now", function()
  local block = box(60, 40, 20)
  cad.solid.counterbore{ target = block, at = { 30, 20, 20 }, diameter = 5 }
  cad.solid.offset_faces{ faces = face(block, 35.5, 20, 17), distance = -1 }
  near({ #cad.measure.holes{}, cad.measure.holes{}[1].steps[1].diameter }, { 1, 13 })
  cad.solid.restore{ faces = { face(block, 36.5, 20, 17), face(block, 35, 20, 13.5) } }
  same(cad.measure.holes{}[1].steps, nil)
  refused(cad.solid.sweep, { profile = circle(2, nil, "x"), up = "z",
    path = chain({ 0, 0, 0 }, { 30, 0, 0 }, { 60, 0, 30 }) },
    "squeezed")
end)
