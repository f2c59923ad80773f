-- The recognizer, on parts that have lost their history on the way through a file.
local kit = require("kit")
local case, near, same, box, edge, face = kit.case, kit.near, kit.same, kit.box, kit.edge, kit.face
local pi = math.pi

local function imported(body, path, variant)
  cad.file.export{ path = path or "supplied.step", of = body, variant = variant,
    tolerance = path == "supplied.stl" and 0.005 or nil }
  cad.object.part{}
  return cad.file.import{ path = path or "supplied.step" }
end

local function holes_by_x(of)
  local found = {}
  for _, hole in ipairs(cad.measure.holes{ of = of }) do
    found[math.floor(hole.at[1] + 0.5)] = hole
  end
  return found
end

local function drilled_plate()
  local plate = box(140, 40, 25)
  local function at(x, args)
    args.target, args.at = plate, args.at or { x, 20, 25 }
    return args
  end
  cad.solid.hole(at(10, { diameter = 8, depth = 15, tip = 118 }))
  cad.solid.counterbore(at(30, { at = { 30, 20, 0 }, axis = "z", diameter = 6, head_diameter = 12, head_depth = 7 }))
  cad.solid.countersink(at(50, { diameter = 6, head_diameter = 12, angle = 82 }))
  cad.solid.stepped_hole(at(70, { diameter = 4, step_diameters = { 14, 8 }, step_depths = { 3, 9 }, depth = 20 }))
  return plate, at
end

local function check_drilled(found, tolerance)
  near({ found[10].at, found[10].axis, found[10].diameter, found[10].depth }, { { 10, 20, 25 }, { 0, 0, -1 }, 8, 15 },
    tolerance)
  near({ found[30].at, found[30].axis, found[30].steps[1].diameter, found[30].steps[1].depth },
    { { 30, 20, 0 }, { 0, 0, 1 }, 12, 7 }, tolerance)
  near({ found[10].tip, found[50].countersink.diameter, found[50].countersink.angle }, { 118, 12, 82 }, tolerance)
  near({ found[70].depth, found[70].steps[1].depth, found[70].steps[2].depth, #found[70].steps }, { 20, 3, 9, 2 },
    tolerance)
  assert(found[30].through and found[50].through and not found[10].through and not found[70].through)
end

case("holes of every form, also when all their faces are splines", function()
  local plate, at = drilled_plate()
  cad.solid.hole(at(95, { diameter = 12, depth = 15 }))
  cad.solid.fillet{ edges = edge(plate, 101, 20, 10), radius = 1 }
  cad.solid.fillet{ edges = edge(plate, 101, 20, 25), radius = 2 }
  cad.solid.counterbore(at(120, { diameter = 10, head_diameter = 16, head_depth = 8 }))
  cad.solid.fillet{ edges = edge(plate, 128, 20, 17), radius = 0.5 }
  cad.solid.chamfer{ edges = edge(plate, 125, 20, 0), distance = 0.8 }
  for _, part in ipairs{ plate, imported(plate), imported(plate, "supplied.igs", "polynomial") } do
    local found = holes_by_x(part)
    same(#cad.measure.holes{ of = part }, 6)
    check_drilled(found, 1e-3)
    near({ found[95].depth, found[95].floor_radius, found[95].edge_break.size, found[95].span },
      { 15, 1, 2, { 2, 14 } }, 1e-3)
    near({ found[120].steps[1].depth, found[120].far_edge_break.size, found[120].far_edge_break.angle },
      { 8, 0.8, 90 }, 1e-3)
    same(found[95].edge_break.kind .. " " .. found[120].far_edge_break.kind, "fillet chamfer")
    near({ cad.measure.face{ face = found[95].faces[1] }.radius,
      cad.measure.edge{ edge = edge(part, 14, 20, 25) }.radius }, { 6, 4 }, 1e-3)
    same(cad.measure.face{ face = face(part, 5, 5, 25) }.type, "plane")
  end
end)

case("the faces of a body of splines are edited as what they are", function()
  local plate = cad.solid.hole{ target = box(40, 30, 10), at = { 20, 15, 10 }, diameter = 8 }
  cad.solid.fillet{ edges = edge(plate, 40, 15, 10), radius = 3 }
  local part = imported(plate, "supplied.igs", "polynomial")
  cad.solid.edit_hole{ faces = face(part, 24, 15, 5), diameter = 12 }
  cad.solid.offset_faces{ faces = face(part, 10, 5, 10), distance = 30 }
  near(kit.volume(part), 40 * (1200 - 36 * pi) - 270 * kit.CORNER, 1e-5)
  assert(kit.shape(part).valid)
end)

case("holes in a mesh", function()
  check_drilled(holes_by_x(imported(drilled_plate(), "supplied.stl")), 2e-3)
end)

case("holes that cross stay whole, and the two ears of a fork have one each", function()
  local block = cad.solid.hole{ target = box(60, 40, 30), at = { 30, 20, 30 }, diameter = 16 }
  cad.solid.hole{ target = block, at = { 0, 20, 15 }, axis = "x", diameter = 6, depth = 50 }
  cad.solid.hole{ target = block, at = { 10, 0, 15 }, axis = "y", diameter = 6 }
  local found = holes_by_x(imported(block))
  near({ #cad.measure.holes{}, found[0].depth, found[0].span, found[10].span, found[30].span },
    { 3, 50, { 0, 50 }, { 0, 40 }, { 0, 30 } })
  local fork = cad.solid.cut{ target = box(30, 30, 30), tool = box(30, 20, 20, { 0, 5, 10 }) }
  cad.solid.hole{ target = fork, at = { 15, 0, 20 }, axis = "y", diameter = 6 }
  same(#cad.measure.holes{ of = fork }, 1)
  same(#cad.measure.holes{ of = imported(fork) }, 2)
end)

case("equal holes and their patterns", function()
  local plate = box(200, 100, 10)
  cad.solid.linear_pattern{ features = cad.solid.hole{ target = plate, at = { 10, 10, 10 }, diameter = 5 },
    count = 4, step = { 12, 0, 0 }, rows = 2, row_step = { 0, 20, 0 } }
  local bolt = cad.solid.counterbore{ target = plate, at = { 180, 50, 10 }, diameter = 5, head_diameter = 9,
    head_depth = 4 }
  cad.solid.circular_pattern{ features = bolt, count = 6, at = { 150, 50, 0 } }
  cad.solid.hole{ target = plate, at = { 80, 80, 10 }, diameter = 5, depth = 4 }
  local grid, single, circle = table.unpack(cad.measure.hole_patterns{ of = imported(plate) })
  same(("%s %s %s"):format(grid.kind, single.kind, circle.kind), "grid single circular")
  near({ grid.counts, grid.steps, circle.count, circle.center, circle.circle, circle.angle },
    { { 4, 2 }, { { 12, 0, 0 }, { 0, 20, 0 } }, 6, { 150, 50, 10 }, 60, 60 }, 1e-6)
end)

case("fillets in their order, and chamfers", function()
  local block = box(60, 40, 20)
  cad.solid.chamfer{ edges = cad.select.edges{ of = block, near = { 30, 0, 0 } }, distance = 3, other = 1,
    faces = face(block, 30, 20, 0) }
  cad.solid.boss{ target = block, at = { 10, 30, 0 }, axis = "z", diameter = 8, height = 5 }
  cad.solid.chamfer{ edges = edge(block, 14, 30, -5), distance = 0.5 }
  local tool = box(30, 20, 20, { 15, 10, 12 })
  cad.solid.fillet{ edges = cad.select.edges{ of = tool, parallel = "z" }, radius = 5 }
  cad.solid.fillet{ edges = edge(tool, 30, 10, 12), radius = 1.5 }
  local part = imported(cad.solid.cut{ target = block, tool = tool })
  local fillets, chamfers = cad.measure.fillets{ of = part }, cad.measure.chamfers{ of = part }
  near({ #fillets, fillets[1].radius, fillets[1].order, fillets[1].length }, { 5, 5, 1, 6.5 })
  near({ fillets[5].radius, fillets[5].order, #fillets[5].faces, fillets[5].length }, { 1.5, 2, 8, 60 + 8.5 * pi })
  assert(not fillets[1].convex and chamfers[1].convex)
  near({ #chamfers, chamfers[1].distances, chamfers[1].angle, chamfers[2].distances },
    { 2, { 3, 1 }, math.deg(math.atan(1 / 3)), { 0.5, 0.5 } })
end)

case("pockets, slots, bosses and walls", function()
  local block = box(160, 60, 20)
  local tool = box(30, 20, 20, { 10, 1.5, 12 })
  cad.solid.fillet{ edges = cad.select.edges{ of = tool, parallel = "z" }, radius = 4 }
  cad.solid.fillet{ edges = edge(tool, 25, 1.5, 12), radius = 1 }
  cad.solid.cut{ target = block, tool = tool }
  cad.solid.cut{ target = block, tool = box(8, 60, 5, { 50, 0, 15 }) }
  local slot = box(20, 10, 20, { 70, 25, 0 })
  for _, x in ipairs{ 70, 90 } do
    cad.solid.unite{ target = slot, tool = cad.solid.cylinder{ at = { x, 30, 0 }, radius = 5, height = 20 } }
  end
  cad.solid.cut{ target = block, tool = slot }
  cad.solid.boss{ target = block, at = { 120, 30, 20 }, diameter = 14, height = 9, bore = 8 }
  cad.solid.cut{ target = block, tool = box(10, 60, 5, { 150, 0, 15 }) }
  local part, found = imported(block), {}
  for _, feature in ipairs(cad.measure.pockets{ of = part }) do
    found[feature.at[1] // 1] = feature
  end
  same(#cad.measure.pockets{ of = part }, 4)
  same(("%s %s %s %s"):format(found[25].kind, found[54].kind, found[80].kind, found[120].kind), "pocket slot slot boss")
  near({ found[25].length, found[25].width, found[25].depth, found[25].corner_radius }, { 30, 20, 8, 4 }, 1e-6)
  near({ found[54].length, found[54].width, found[54].depth, found[80].length, found[80].width }, { 60, 8, 5, 30, 10 },
    1e-6)
  near({ found[120].at, found[120].diameter, found[120].depth }, { { 120, 30, 20 }, 14, 9 }, 1e-6)
  assert(found[54].open and found[80].through and not found[25].open and not found[25].through)
  local walls = cad.measure.walls{ of = part }
  near({ walls[1].thickness, cad.measure.walls{ faces = face(part, 127, 30, 25) }[1].thickness }, { 1.5, 3 })
end)

case("a boss is as high as it stands past a groove, and a low rib between pockets is no slot", function()
  local hub = cad.solid.unite{ target = box(80, 60, 20),
    tool = cad.solid.cylinder{ at = { 60, 30, 20 }, radius = 10, height = 25 } }
  local groove = cad.solid.cut{ target = cad.solid.cylinder{ radius = 15, height = 3, at = { 60, 30, 32 } },
    tool = cad.solid.cylinder{ radius = 8, height = 60, at = { 60, 30, 0 } } }
  cad.solid.cut{ target = hub, tool = groove }
  cad.solid.cut{ target = hub, tool = box(35, 20, 20, { 5, 20, 8 }) }
  cad.solid.unite{ target = hub, tool = box(5, 20, 7, { 20, 20, 8 }) }
  local found = {}
  for _, row in ipairs(cad.measure.pockets{}) do
    found[row.kind] = row
  end
  near({ #cad.measure.pockets{}, found.boss.depth, found.boss.diameter, found.pocket.depth }, { 3, 25, 20, 12 })
end)
