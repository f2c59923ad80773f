-- Full rounds, chamfers by angle, blends that stop short, and blends along any curve.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, box, edge, face, CORNER, pi = kit.volume, kit.box, kit.edge, kit.face, kit.CORNER, math.pi
local is_sound = kit.is_sound

follows("a full round takes the width of its rib", { 4, 6.5 }, function()
  local rib = box(40, "a", 20)
  cad.solid.full_round{ faces = face(rib, 20, 2, 20) }
  return function(a)
    is_sound(nil, 40 * (20 * a - 2 * CORNER * (a / 2) ^ 2))
  end
end)

case("a full round on the rim of a tube, and in the floor of a slot", function()
  local tube = cad.solid.cylinder{ radius = 10, height = 20 }
  cad.solid.hole{ target = tube, at = { 0, 0, 20 }, diameter = 12 }
  cad.solid.full_round{ faces = face(tube, 8, 0, 20) }
  is_sound(tube, 2 * pi * 8 * (80 - 8 * CORNER))
  local block = box(30, 20, 20, { 50, 0, 0 })
  cad.solid.cut{ target = block, tool = box(30, 6, 10, { 50, 7, 10 }) }
  local sides = { side = face(block, 65, 7, 15), other_side = face(block, 65, 13, 15) }
  cad.solid.full_round{ faces = face(block, 65, 10, 10), side = sides.side, other_side = sides.other_side }
  is_sound(block, 30 * (400 - 60 + 18 * CORNER))
end)

case("a full round on a rib with draft touches all three faces", function()
  local section = kit.polygon({ 0, -4, 0 }, { 0, 4, 0 }, { 0, 2, 10 }, { 0, -2, 10 })
  local rib = cad.solid.extrude{ profile = section, height = 30 }
  cad.solid.full_round{ faces = face(rib, 15, 0, 10) }
  local turn = pi / 2 - math.atan(0.2)
  local radius = 2 / math.tan(turn / 2)
  is_sound(rib, 30 * (60 - 2 * (2 * radius - radius ^ 2 * turn / 2)))
end)

case("a full round on a rib that narrows is a cone", function()
  local plan = kit.polygon({ 0, -4, 0 }, { 40, -2, 0 }, { 40, 2, 0 }, { 0, 4, 0 })
  local rib = cad.solid.extrude{ profile = plan, height = 10 }
  cad.solid.full_round{ faces = face(rib, 20, 0, 10) }
  assert(kit.shape(rib).valid)
  -- The ball at x = 20 touches the top and both sides.
  local radius = 3 * math.cos(math.atan(0.05))
  local faces = cad.select.faces{ of = rib }
  near(cad.geometry.closest{ of = faces, to = { 20, 0, 10 - radius } }.distance, radius, 3e-4)
  near(volume(rib), 2400 - 2 * CORNER * 40 * (16 + 8 + 4) / 3, 1e-3)
end)

follows("a chamfer by distance and angle, from either face", { 30, 60 }, function()
  local block = box(40, 30, 10)
  cad.solid.chamfer{ edges = edge(block, 20, 0, 10), distance = 3, angle = "a" }
  cad.solid.chamfer{ edges = edge(block, 20, 30, 10), distance = 2, angle = "a", flip = true }
  return function(a)
    is_sound(nil, 12000 - 20 * (9 + 4) * kit.tan(a))
    near(cad.measure.face{ face = face(nil, 20, 15, 10) }.area, 40 * (27 - 2 * kit.tan(a)))
  end
end)

case("a chamfer by angle may use up its face", function()
  local block = box(40, 30, 10)
  cad.solid.chamfer{ edges = edge(block, 20, 0, 10), distance = 10, angle = 30, faces = face(block, 20, 0, 5) }
  is_sound(block, 12000 - 20 * 100 * kit.tan(30))
  refused(cad.solid.chamfer, { edges = edge(block, 20, 30, 10), other = 1, angle = 30 }, "only one of")
  refused(cad.solid.chamfer, { edges = edge(block, 20, 30, 10), flip = true }, "flip")
end)

case("without tangent propagation a blend ends with its edge", function()
  local block = box(40, 30, 10)
  cad.solid.fillet{ edges = cad.select.edges{ of = block, parallel = "z" }, radius = 5 }
  local before = volume(block)
  cad.solid.fillet{ edges = edge(block, 20, 0, 10), radius = 2, propagate = false }
  is_sound(block, before - 30 * 4 * CORNER)
  cad.solid.chamfer{ edges = edge(block, 20, 30, 10), distance = 2, propagate = false }
  is_sound(block, before - 30 * 4 * CORNER - 60)
end)

case("all edges of a plate, at half its thickness", function()
  local plate = box(40, 30, 10)
  cad.solid.fillet{ edges = cad.select.edges{ of = plate }, radius = 5 }
  is_sound(plate, 30 * 20 * 10 + 25 * pi * 50 + 4 / 3 * pi * 125)
end)

case("a fillet around an elliptic wall, which it uses up", function()
  local disc = cad.solid.extrude{ profile = cad.curve.ellipse{ radii = { 20, 15 } }, height = 3 }
  local around = kit.length(cad.curve.ellipse{ radii = { 20, 15 } })
  cad.solid.fillet{ edges = edge(disc, 0, 15, 3), radius = 3 }
  -- By Pappus and Steiner: the sliver's centroid runs along a parallel of the ellipse.
  local inset = 3 * (10 - 3 * pi) / (12 - 3 * pi)
  is_sound(disc, 900 * pi - 9 * CORNER * (around - 2 * pi * inset), 1e-6)
end)

case("a chamfer in an inner corner does not cut through a bead", function()
  local plate = cad.solid.cylinder{ radius = 30, height = 2 }
  cad.solid.unite{ target = plate, tool = cad.solid.torus{ radius = 25, tube = 1.5, at = { 0, 0, 2 } } }
  local before = volume(plate)
  if pcall(cad.solid.chamfer, { edges = edge(plate, 23.5, 0, 2), distance = 2.8 }) then
    assert(volume(plate) > before)
  end
  cad.solid.chamfer{ edges = edge(plate, 26.5, 0, 2), distance = 0.5 }
  assert(volume(plate) > before)
end)

case("a failure names its edges as references", function()
  local block = box(40, 30, 30)
  cad.solid.unite{ target = block, tool = box(40, 2, 2, { 0, 28, 30 }) }
  local good, bad = edge(block, 20, 0, 0), edge(block, 20, 28, 32)
  assert(not pcall(cad.solid.fillet, { edges = { good, bad }, radius = 12 }))
  local failure = cad.message.failure{}
  kit.has(failure.message, "radius 12")
  same(#failure.references, 1)
  near(cad.measure.edge{ edge = failure.references }.length, 40)
end)
