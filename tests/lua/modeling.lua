local kit = require("kit")
local case, near, same, volume, box, edge, pi = kit.case, kit.near, kit.same, kit.volume, kit.box, kit.edge, math.pi

case("primitives", function()
  local block = kit.shape(box(2, 3, 4, { 1, 1, 1 }))
  near({ block.volume, block.area, block.faces, block.edges }, { 24, 52, 6, 12 })
  near(block.centroid, { 2, 2.5, 3 })
  local bar = kit.shape(cad.solid.cylinder{ radius = 2, height = 5, axis = "-x" })
  near({ bar.volume, bar.edges }, { 20 * pi, 2 })
  near(bar.min, { -5, -2, -2 })
  near(volume(cad.solid.cone{ radius = 3, top_radius = 1, height = 6 }), 26 * pi)
  near(volume(cad.solid.cone{ radius = 3, height = 6 }), 18 * pi)
  near(volume(cad.solid.sphere{ radius = 3 }), 36 * pi)
  local ring = kit.shape(cad.solid.torus{ radius = 5, tube = 1 })
  near(ring.volume, 10 * pi * pi)
  near(ring.size, { 12, 12, 2 }, 1e-6)
end)

case("bounds are tight around a tilted cylinder", function()
  local size = kit.shape(cad.solid.cylinder{ radius = 1, height = 10, axis = { 3, 0, 4 } }).size
  near(size, { 6 + 1.6, 2, 8 + 1.2 })
end)

case("extrusion goes toward +z whichever way the profile was drawn, and may use it twice", function()
  local profile = cad.curve.polyline{ points = { { 0, 0, 0 }, { 0, 3, 0 }, { 4, 0, 0 } }, closed = true }
  near(kit.shape(profile).length, 12)
  near(kit.shape(cad.solid.extrude{ profile = profile, height = 5 }).centroid, { 4 / 3, 1, 2.5 })
  near(kit.shape(cad.solid.extrude{ profile = profile, height = -2 }).min, { 0, 0, -2 })
  near(volume(), 42)
  same(kit.shape().length, nil)
  near(volume(cad.solid.extrude{ profile = profile, height = 5, direction = { 3, 0, 4 } }), 24)
end)

case("an ellipse may be longer either way", function()
  local oval = cad.curve.ellipse{ radii = { 1, 2 } }
  near(kit.shape(oval).length, 9.688448220547675)
  local bar = kit.shape(cad.solid.extrude{ profile = oval, height = 3 })
  near(bar.volume, 6 * pi)
  near(bar.size, { 2, 4, 3 }, 1e-6)
end)

case("revolution obeys Pappus", function()
  local profile = cad.curve.polyline{ points = { { 2, 0, 0 }, { 5, 0, 0 }, { 5, 0, 4 }, { 2, 0, 4 }, { 2, 0, 0 } } }
  near(volume(cad.solid.revolve{ profile = profile, axis = "z" }), 12 * 7 * pi)
  local quarter = kit.shape(cad.solid.revolve{ profile = profile, axis = "z", angle = -90 })
  near(quarter.volume, 3 * 7 * pi)
  near(quarter.min, { 0, -5, 0 })
end)

case("booleans consume the tool", function()
  for operation, expected in pairs{ unite = 1875, cut = 875, intersect = 125 } do
    cad.file.new{}
    cad.solid[operation]{ target = box(10, 10, 10), tool = box(10, 10, 10, { 5, 5, 5 }) }
    near(volume(), expected)
    same(#cad.body.list{}, 1)
  end
end)

case("a union merges flush faces, and its tool stands for the whole", function()
  local tool = box(10, 10, 10, { 10, 0, 0 })
  cad.solid.unite{ target = box(10, 10, 10), tool = tool }
  near({ kit.shape(tool).faces, kit.shape(tool).edges, volume(tool) }, { 6, 12, 2000 })
end)

case("holes are through, blind or sideways", function()
  local plate = box(40, 30, 10)
  near(volume(cad.solid.hole{ target = plate, at = { 10, 10, 10 }, diameter = 4 }), 12000 - 40 * pi)
  near(volume(cad.solid.hole{ target = plate, at = { 20, 10, 10 }, diameter = 4, depth = 3 }), 12000 - 52 * pi)
  near(volume(cad.solid.hole{ target = plate, at = { 0, 22, 5 }, diameter = 2, axis = "x" }), 12000 - 92 * pi)
end)

case("a hole leaves no lip on a slope", function()
  local side = cad.curve.polyline{ points = { { 0, 0, 0 }, { 20, 0, 0 }, { 20, 0, 20 } }, closed = true }
  local wedge = cad.solid.extrude{ profile = side, height = 10 }
  near(volume(cad.solid.hole{ target = wedge, at = { 10, 5, 10 }, diameter = 4 }), 2000 - 40 * pi)
end)

case("a hole spares what lies behind a gap", function()
  local clamp = cad.solid.cut{ target = box(20, 20, 20), tool = box(15, 20, 0.5, { 5, 0, 10 }) }
  near(volume(cad.solid.hole{ target = clamp, at = { 12, 10, 10 }, diameter = 4 }), 7850 - 40 * pi)
end)

case("a hole in a flat face leaves the wall beside it alone", function()
  local step = cad.solid.unite{ target = box(40, 20, 10), tool = box(20, 20, 50) }
  near(volume(cad.solid.hole{ target = step, at = { 22, 10, 10 }, diameter = 8, depth = 2 }), 24000 - 32 * pi)
end)

case("a hole that reaches into a fillet leaves no lip", function()
  local step = cad.solid.unite{ target = box(60, 20, 10), tool = box(20, 20, 50) }
  cad.solid.fillet{ edges = kit.edge(step, 20, 10, 10), radius = 10 }
  cad.solid.hole{ target = step, at = { 32, 10, 10 }, diameter = 10 }
  near(cad.geometry.distance{ from = { 32, 10, 10.2 }, to = step }.distance, 5)
end)

case("a seat with no screw is in proportion to its hole", function()
  local block = cad.solid.hole{ target = box(40, 40, 20), at = { 20, 20, 20 }, diameter = 8, kind = "counterbore" }
  near(volume(block), 32000 - 16 * 16 * pi - 49 * 4 * pi)
end)

case("fillets and chamfers", function()
  local a, b = box(40, 30, 20), box(40, 30, 20)
  cad.solid.fillet{ edges = cad.select.edges{ of = a }, radius = 4 }
  near(volume(a), 32 * 22 * 12 + 8 * (32 * 22 + 22 * 12 + 12 * 32) + 16 * pi * 66 + 256 / 3 * pi)
  near(volume(cad.solid.chamfer{ edges = cad.select.edges{ of = b, parallel = "z" }, distance = 3 }), 24000 - 360)
end)

case("one fillet may span bodies", function()
  local a, b = box(10, 10, 10), box(10, 10, 10, { 20, 0, 0 })
  local both = cad.solid.fillet{ edges = { edge(a, 0, 0, 5)[1], edge(b, 20, 0, 5) }, radius = 2 }
  near(volume(both), 2000 - 80 * kit.CORNER)
end)

case("blends keep cavities and other lumps, and work inside a cavity", function()
  local body = cad.solid.cut{ target = box(20, 20, 20), tool = box(10, 10, 10, { 5, 5, 5 }) }
  cad.solid.unite{ target = body, tool = box(2, 2, 2, { 30, 0, 0 }) }
  near(volume(cad.solid.fillet{ edges = edge(body, 0, 0, 10), radius = 2 }), 7008 - 80 * kit.CORNER)
  near(volume(cad.solid.chamfer{ edges = edge(body, 5, 5, 10), distance = 1 }), 7013 - 80 * kit.CORNER)
  near(volume(cad.solid.chamfer{ edges = edge(body, 30, 0, 1), distance = 1 }), 7012 - 80 * kit.CORNER)
end)

case("transforms", function()
  local body = box(1, 2, 3)
  near(kit.shape(cad.solid.move{ target = body, by = { 1, 0, 0 } }).min, { 1, 0, 0 })
  near(kit.shape(cad.solid.rotate{ target = body, angle = "0.5 * pi * 1 rad" }).min, { -2, 1, 0 })
  near(kit.shape(cad.solid.scale{ target = body, factor = 2, at = { 0, 1, 0 } }).max, { 0, 3, 6 })
  local image = kit.shape(cad.solid.mirror{ target = body, normal = "z", copy = true })
  near({ image.volume, image.min[3], volume() }, { 48, -6, 96 })
  assert(image.valid)
end)

case("single faces and edges are measured", function()
  local bar = cad.solid.cylinder{ radius = 2, height = 5 }
  local bottom = cad.measure.face{ face = cad.select.faces{ of = bar, normal = "-z" } }
  near({ bottom.area, table.unpack(bottom.direction) }, { 4 * pi, 0, 0, -1 })
  local rim = cad.measure.edge{ edge = edge(bar, 2, 0, 6) }
  same(rim.type, "circle")
  near({ rim.length, rim.radius, rim.centroid[3] }, { 4 * pi, 2, 5 })
  same(#cad.select.vertices{ of = box(1, 1, 1) }, 8)
end)
