-- Studies on the model: staleness, meshes, what conditions are put on, and refusals.
local kit, studying = require("kit"), require("studying")
local fem, study, at, within, all = cad.fem, studying.study, studying.at, studying.within, studying.all
local E = studying.E

-- A bar that is pulled with 1000 N, and does not narrow.
local function tie(options, length)
  options.material = options.material or { young = E, poisson = 0 }
  local own, tip, bar = studying.cantilever(length or 40, 10, 10, options)
  return own, fem.force{ study = own, on = tip, total = { 1000, 0, 0 } }, bar
end

kit.case("results go stale with the model, and are fresh again after an undo or reopening", function()
  kit.set("span", 40)
  local own = tie({ size = 10 }, "span")
  kit.same(kit.status("Study 1"), "stale")
  kit.refused(fem.probe, { study = own, at = { 1, 1, 1 } }, "Study 1: it has not been solved")
  within(fem.solve{ study = own }.max_displacement, 400 / E, 1e-9)
  kit.same(kit.status("Study 1"), "ok")
  kit.set("span", 60)
  kit.same(kit.status("Study 1"), "stale")
  for command, args in pairs{
    [fem.probe] = { study = own, at = { 1, 1, 1 } },
    [fem.extremes] = { study = own },
    [fem.export] = { study = own, path = "a.vtu" },
    [fem.picture] = { of = own, path = "a.png" },
  } do
    kit.refused(command, args, "Study 1: the model or the settings have changed")
  end
  within(fem.solve{ study = own }.max_displacement, 600 / E, 1e-9)
  cad.history.undo{}
  cad.history.undo{}
  kit.reopen()
  cad.feature.regenerate{}
  kit.same(kit.status("Study 1"), "ok")
  within(at("Study 1", 40, 5, 5).displacement[1], 400 / E, 1e-9)
end)

kit.case("every input makes it stale, and plots and names do not", function()
  kit.set("load", 1000)
  local own, force, bar = tie{ size = 10, material = { young = "load * 210", poisson = 0 } }
  for _, change in ipairs{
    function() kit.set("load", 2000) end,
    function() cad.feature.edit{ feature = force, set = { total = { "load", 0, 0 } } } end,
    function() cad.feature.edit{ feature = force, set = { on = kit.face(bar, 20, 5, 10) } } end,
    function() cad.feature.edit{ feature = own, set = { size = 8 } } end,
    function() fem.refine{ study = own, on = { 0, 0, 0 }, size = 3 } end,
    function() cad.solid.hole{ target = bar, at = { 20, 5, 10 }, diameter = 3 } end,
    function() cad.feature.suppress{ feature = force } end,
  } do
    fem.solve{ study = own }
    fem.plot{ study = own }
    kit.same(kit.status("Study 1"), "ok")
    change()
    kit.same(kit.status("Study 1"), "stale")
  end
  kit.same(fem.solve{ study = own }.max_displacement, 0)
end)

kit.case("a load follows its face when a later feature splits it, and is refused when the face goes", function()
  local own, _, bar = tie{ size = 6 }
  local slot = cad.solid.cut{ target = bar, tool = kit.box(5, 2, 10, { 35, 4, 0 }) }
  kit.near(fem.solve{ study = own }.reaction, { -1000, 0, 0 }, 1e-6)
  within(at(own, 40, 2, 5).displacement[1], at(own, 40, 8, 5).displacement[1], 0.01)
  cad.feature.remove{ feature = slot }
  cad.solid.cut{ target = bar, tool = kit.box(10, 20, 20, { 33, -5, -5 }) }
  kit.refused(fem.solve, { study = own }, "Force 1")
end)

kit.case("bodies that touch share their nodes, and have materials of their own", function()
  local first, second = kit.box(20, 10, 10), kit.box(30, 10, 10, { 20, 0, 0 })
  local own = fem.study{ size = 7, material = { young = 1000, poisson = 0 } }
  fem.material{ study = own, on = second, material = "Brass", young = 3000, poisson = 0 }
  fem.fix{ study = own, on = kit.face(first, 0, 5, 5) }
  fem.pressure{ study = own, on = kit.face(second, 50, 5, 5), value = -1 }
  within(fem.solve{ study = own }.max_displacement, 20 / 1000 + 30 / 3000, 1e-9)
  cad.feature.edit{ feature = second, set = { at = { 21, 0, 0 } } }
  kit.refused(fem.solve, { study = own }, "the piece around (36, 5, 5) free to move as a rigid body")
  cad.feature.edit{ feature = second, set = { at = { 15, 0, 0 } } }
  kit.refused(fem.solve, { study = own }, "two bodies overlap at (1")
end)

kit.case("placed parts have the materials that their attributes name", function()
  local parts = {}
  for i, material in ipairs{ "Aluminium 6061-T6", "brass" } do
    parts[i] = cad.object.part{ name = "Block " .. i }
    kit.box(20, 10, 10)
    cad.attribute.set{ name = "material", value = material }
  end
  local assembly = cad.object.assembly{ name = "Pair" }
  cad.object.place{ object = parts[1] }
  cad.object.place{ object = parts[2], at = { 20, 0, 0 } }
  local own = fem.study{ of = assembly, size = 8 }
  fem.fix{ study = own, on = kit.face(assembly, 40, 5, 5) }
  fem.gravity{ study = own, value = 10 }
  within(fem.solve{ study = own }.reaction[3], 2e-6 * (2700 + 8500) * 10, 1e-9)
end)

kit.case("a study leaves out small holes and fillets, and the model keeps them", function()
  local own, _, bar = tie{ size = 6, holes = 3, fillets = 1 }
  cad.solid.fillet{ edges = cad.select.edges{ of = bar, parallel = "x" }, radius = 1 }
  cad.solid.hole{ target = bar, at = { 10, 5, 10 }, diameter = 3 }
  cad.solid.hole{ target = bar, at = { 20, 5, 10 }, diameter = 2, depth = 4 }
  local volume = kit.volume()
  within(fem.solve{ study = own }.max_stress, 10, 1e-8)
  kit.same(kit.volume(), volume)
  cad.feature.edit{ feature = own, set = { holes = 2.5 } }
  assert(fem.solve{ study = own }.max_stress > 25)
  kit.refused(fem.probe, { study = own, at = { 10, 5, 5 } }, "at: (10, 5, 5) is not in the mesh")
  assert(at(own, 20, 5, 9).stress.xx > 5)
  fem.fix{ study = own, on = kit.face(bar, 21, 5, 8) }
  kit.refused(fem.solve, { study = own }, "Fix 2", "suppressed")
end)

kit.case("a mapped mesh has the counts that edges are given", function()
  local own, _, bar = tie{ mesh = "mapped", order = "linear", size = 5 }
  local mesh = fem.mesh{ study = own }
  kit.near({ mesh.shapes.hex8, mesh.nodes, mesh.worst_quality, mesh.unknowns }, { 32, 81, 1, 216 })
  fem.divide{ study = own, on = kit.edge(bar, 20, 0, 0), count = 3 }
  fem.divide{ study = own, on = kit.edge(bar, 0, 0, 5), count = 5 }
  kit.same(fem.solve{ study = own }.shapes.hex8, 3 * 2 * 5)
  local other = fem.divide{ study = own, on = kit.edge(bar, 20, 10, 10), count = 4 }
  kit.refused(fem.mesh, { study = own }, "is divided unlike one opposite it")
  cad.feature.remove{ feature = other }
  cad.solid.hole{ target = bar, at = { 10, 5, 10 }, diameter = 3 }
  kit.refused(fem.mesh, { study = own }, "has not three or four sides; split it")
end)

kit.solver_case("a solid with triangular ends is mapped with wedges at its pole", function(solver)
  for _, order in ipairs{ "linear", "quadratic" } do
    local prism = cad.solid.extrude{ profile = kit.polygon({ 0, 0, 0 }, { 10, 0, 0 }, { 0, 10, 0 }), height = 20 }
    local own = study(prism, { mesh = "mapped", size = 5, order = order, material = { young = 100, poisson = 0 } })
    fem.fix{ study = own, on = kit.face(prism, 2, 2, 0) }
    fem.pressure{ study = own, on = kit.face(prism, 2, 2, 20), value = 0.01 }
    local result = fem.solve{ study = own, solver = solver }
    within(result.max_displacement, 0.002, 1e-5)
    kit.same(result.shapes.wedge6 or result.shapes.wedge15, 3 * 4)
  end
end)

kit.case("elements are smaller at a vertex, an edge or a face", function()
  local block = kit.box(40, 40, 40)
  local function near(own, x, y, z)
    local points, count = fem.read{ study = own }.points, 0
    for i = 1, #points, 3 do
      count = count + (cad.vector(points[i], points[i + 1], points[i + 2]):distance{ x, y, z } < 3 and 1 or 0)
    end
    return count
  end
  for i, on in ipairs{ studying.vertex(block, 0, 0, 0), kit.edge(block, 20, 0, 0), kit.face(block, 20, 20, 0) } do
    local own = study(block, { size = 20, order = "linear" })
    fem.refine{ study = own, on = on, size = 1.5 }
    fem.mesh{ study = own }
    local found = { near(own, 0, 0, 0), near(own, 20, 0, 0), near(own, 20, 20, 0), near(own, 40, 40, 40) }
    for place, count in ipairs(found) do
      assert((count >= 4) == (place <= i), table.concat(found, " "))
    end
  end
end)

kit.solver_case("a pressure acts against a sheet's front, whichever way that faces", function(solver)
  local sheet = studying.plate(40, 20)
  local own = study(sheet, { size = 10, thickness = 1 })
  fem.fix{ study = own, on = kit.edge(sheet, 0, 10, 0) }
  fem.pressure{ study = own, on = sheet, value = 0.01 }
  for _, sign in ipairs{ 1, -1 } do
    kit.near(fem.solve{ study = own, solver = solver }.reaction, { 0, 0, 8 * sign }, 1e-3)
    within(at(own, 20, 10, 0).stress.mises, 12, 0.1)
    -- CalculiX gives only the worse face.
    assert(solver == "calculix" or at(own, 20, 10, 0).stress_top.xx > 10)
    cad.surface.reverse{ target = sheet }
  end
end)

kit.solver_case("a beam stiffens a sheet's edge", function(solver)
  local sheet = studying.plate(200, 20)
  local own = study(sheet, { size = 10, order = "linear", mesh = "mapped", material = { young = E, poisson = 0 } })
  fem.fix{ study = own, on = kit.edge(sheet, 0, 10, 0) }
  fem.force{ study = own, on = kit.edge(sheet, 200, 10, 0), total = { 0, 0, 1 } }
  kit.refused(fem.solve, { study = own }, "a sheet has no thickness")
  fem.shell{ study = own, on = cad.select.faces{ of = sheet }, thickness = 2 }
  local rims = all(kit.edge(sheet, 100, 0, 0), kit.edge(sheet, 100, 20, 0))
  fem.beam{ study = own, on = rims, width = 2, height = 4 }
  local expected = 200 ^ 3 / (3 * E * (20 * 2 ^ 3 + 2 * 2 * 4 ^ 3) / 12)
  within(fem.solve{ study = own, solver = solver }.max_displacement, expected, 0.005)
end)

kit.case("a sheet or a wire that lies on another body is still a shell or a beam", function()
  local block, sheet = kit.box(10, 20, 10, { 0, 0, -10 }), studying.plate(60, 20)
  local wire = kit.chain({ 0, 0, 0 }, { 80, 0, 0 })
  local own = study({ block, sheet, wire }, { size = 10, thickness = 1 })
  fem.beam{ study = own, on = wire, width = 2 }
  fem.fix{ study = own, on = kit.face(block, 5, 10, -10) }
  fem.gravity{ study = own, value = 10 }
  fem.pressure{ study = own, on = kit.face(block, 5, 10, 0), value = 0.001 }
  within(fem.solve{ study = own }.reaction[3], 7.85e-5 * (2000 + 1200 + 320) + 0.2, 1e-6)
end)

kit.case("a very thin solid is solved, though rounding leaves it a large residual", function()
  local material = { like = "Steel", poisson = 0 }
  local own = studying.cantilever(300, 60, 0.5, { size = 4, mesh = "mapped", material = material })
  fem.gravity{ study = own, value = 1 }
  within(fem.solve{ study = own }.max_displacement, 7.85e-6 * 300 ^ 4 * 12 / (8 * E * 0.25), 0.01)
end)

kit.case("a bead is no fillet", function()
  local disc = cad.solid.cylinder{ radius = 20, height = 4 }
  cad.solid.unite{ target = disc, tool = cad.solid.torus{ radius = 12, tube = 2, at = { 0, 0, 4 } } }
  local volume = kit.volume()
  cad.solid.fillet{ edges = kit.edge(disc, 0, 20, 4), radius = 2 }
  local own = study(disc, { size = 8, fillets = 3 })
  fem.fix{ study = own, on = kit.face(disc, 0, 0, 0) }
  fem.gravity{ study = own, value = 1 }
  within(fem.solve{ study = own }.reaction[3], 7.85e-6 * volume, 0.002)
end)

kit.case("numbers mean the mesh that they were read from", function()
  local own, force = tie{ size = 10, mesh = "mapped", order = "linear" }
  cad.feature.edit{ feature = force, set = { nodes = { 1 } }, unset = { "on" } }
  kit.refused(fem.solve, { study = own }, "Force 1: numbers need a mesh")
  cad.history.undo{}
  fem.solve{ study = own }
  local corner = at(own, 39, 9, 9)
  cad.feature.edit{ feature = force, set = { nodes = corner.node }, unset = { "on" } }
  kit.near(fem.solve{ study = own }.reaction_moment, { 0, -1e4, 1e4 }, 1e-6)
  fem.material{ study = own, elements = tostring(corner.element), material = { young = 1, poisson = 0 } }
  assert(fem.solve{ study = own }.max_displacement > 100)
  cad.feature.edit{ feature = own, set = { size = 5 } }
  kit.refused(fem.solve, { study = own }, "Force 1: its numbers are those of an earlier mesh")
end)

kit.case("a model that can move is refused with the motion's name", function()
  local block = kit.box(10, 10, 10)
  local own = study(block, { size = 10 })
  kit.refused(fem.solve, { study = own }, "rigid body: translation along and rotation about X, Y and Z")
  local fix = fem.fix{ study = own, on = kit.edge(block, 5, 0, 0) }
  for _, solver in ipairs{ "builtin", "calculix" } do
    kit.refused(fem.solve, { study = own, solver = solver }, "rigid body: rotation about X through (5, 0, 0)")
  end
  cad.feature.edit{ feature = fix, set = { on = kit.face(block, 5, 5, 0), axes = "XZ" } }
  kit.refused(fem.solve, { study = own }, "rigid body: translation along Y")
  cad.feature.edit{ feature = own, set = { kind = "thermal" } }
  kit.refused(fem.solve, { study = own }, "nothing sets the temperature")

  local pin = cad.solid.cylinder{ radius = 5, height = 10, at = { 30, 0, 0 } }
  own = study(pin, { size = 5 })
  fem.slide{ study = own, on = cad.select.faces{ of = pin } }
  kit.refused(fem.solve, { study = own }, "rigid body: rotation about Z through (30, 0")

  local hinged = kit.box(10, 10, 10, { 10, 0, 10 })
  own = study({ block, hinged }, { size = 10 })
  fem.fix{ study = own, on = kit.face(block, 5, 5, 0) }
  kit.refused(fem.solve, { study = own }, "rigid body")
end)

kit.case("refusals", function()
  local own, force, bar = tie{ size = 2 }
  local face, edge = kit.face(bar, 20, 5, 10), kit.edge(bar, 20, 0, 0)
  kit.refused(fem.solve, { study = own, memory = 1 }, "unknowns need", "use larger elements")
  kit.refused(fem.study, { material = "Cheese" }, "material: expected one of", "Steel", "not Cheese")
  kit.refused(fem.study, { material = { youngs = 1 } }, "material: expected one of density", "not youngs")
  kit.refused(fem.study, { material = { poisson = 0.5 } }, "material: poisson: expected")
  kit.refused(fem.study, { kind = "modal", accuracy = 1 }, "accuracy: only a static or thermal")
  kit.refused(fem.fix, { study = own }, "one of on, nodes and elements must be given")
  kit.refused(fem.fix, { study = own, on = face, axes = "xw" }, "axes: expected some of x, y and z")
  kit.refused(fem.fix, { study = own, nodes = { 1.5 } }, "nodes: expected whole numbers")
  kit.refused(fem.fix, { study = force, on = face }, "study: expected a study")
  kit.refused(fem.force, { study = own, on = face, total = 5 }, "total: expected three numbers")
  kit.refused(fem.beam, { study = own, on = edge, width = 5, wall = 1 }, "wall: this profile has none")
  kit.refused(fem.beam, { study = own, on = edge, profile = "box", width = 5, wall = 3 }, "walls must fit")
  local function unsolved(command, args, ...)
    command(args)
    kit.refused(fem.solve, { study = own }, ...)
    cad.history.undo{}
  end
  cad.feature.edit{ feature = own, set = { size = 10 } }
  unsolved(fem.pressure, { study = own, on = edge, value = 1 }, "Pressure 1: on: expected outer faces")
  unsolved(fem.moment, { study = own, on = edge, total = { 1, 0, 0 } }, "only on a face")
  unsolved(fem.fix, { study = own, on = { 90, 0, 0 } }, "Fix 2: on: (90, 0, 0) is not in the mesh")
  unsolved(fem.fix, { study = own, on = kit.face(kit.box(5, 5, 5, { 50, 0, 0 }), 50, 2, 2) }, "not in the mesh")
  unsolved(fem.gravity, { study = own }, "has no density")
  unsolved(cad.feature.edit, { feature = own, unset = { "material" } }, "material must be given")
  unsolved(cad.feature.edit, { feature = own, set = { size = 0.01 } }, "size: the mesh would have more than")
  unsolved(cad.feature.edit, { feature = own, set = { kind = "plastic" } }, "needs a material with a yield stress")
  unsolved(cad.feature.edit, { feature = own, set = { mesh = "quadrilateral" } }, "solids cannot have free quad")
end)

kit.solver_case("two films on one face add up", function(solver)
  local bar = kit.box(100, 10, 10)
  local own, tip = study(bar, { kind = "thermal", size = 10, mesh = "mapped" }), kit.face(bar, 100, 5, 5)
  fem.heat{ study = own, on = bar, total = 1 }
  fem.convection{ study = own, on = tip, film = 100, ambient = 20 }
  fem.convection{ study = own, on = tip, film = 10, ambient = 200 }
  fem.solve{ study = own, solver = solver }
  within(at(own, 100, 5, 5).temperature, (1 / 1e-4 + 100 * 20 + 10 * 200) / 110, 1e-4)
end)

kit.case("an even temperature and a free expansion have no error", function()
  local bar = kit.box(100, 10, 10)
  local warm, grown = study(bar, { kind = "thermal", size = 10 }), study(bar, { size = 10 })
  fem.temperature{ study = warm, on = kit.face(bar, 100, 5, 5), value = 100 }
  fem.temperature{ study = grown, on = bar, value = 100 }
  studying.corner(grown, bar)
  kit.near({ fem.solve{ study = warm }.error, fem.solve{ study = grown }.error }, { 0, 0 }, 0.1)
end)

kit.case("what would be ignored is refused", function()
  local own, _, bar = tie{ size = 10 }
  fem.material{ study = own, on = kit.face(bar, 20, 5, 10), young = 1000 }
  kit.refused(fem.solve, { study = own }, "it reaches no element that can take it")
  local plate = studying.plate(100, 10)
  local sheet = study(plate, { size = 5, thickness = 2 })
  fem.fix{ study = sheet, on = cad.select.edges{ of = plate, near = { 0, 5, 0 } } }
  fem.moment{ study = sheet, on = studying.vertex(plate, 100, 0, 0), total = { 0, 0, 100 } }
  kit.refused(fem.solve, { study = sheet, solver = "calculix" }, "no moment about a shell's normal")
end)

kit.case("a study that is given a twin of its body takes the twin's material", function()
  local first, second = kit.box(40, 10, 10), kit.box(40, 10, 10)
  cad.material.set{ name = "Steel", on = first }
  cad.material.set{ name = "Aluminum 6061", on = second }
  local own = fem.study{ of = first, kind = "modal", modes = 7, size = 10, mesh = "mapped" }
  local steel = fem.solve{ study = own }.frequencies[7]
  cad.feature.edit{ feature = own, set = { of = second } }
  local edited = fem.solve{ study = own }.frequencies[7]
  -- Bending depends a little on Poisson's ratio too.
  within(edited / steel, math.sqrt(68900 / 2700 / (210000 / 7850)), 3e-3)
  local fresh = fem.study{ of = second, kind = "modal", modes = 7, size = 10, mesh = "mapped" }
  within(edited, fem.solve{ study = fresh }.frequencies[7], 1e-6)
end)

kit.case("gravity on a deck needs a value, and an unknown format is refused", function()
  local own = tie{ size = 10, material = "Steel" }
  kit.refused(fem.export, { study = own, path = "a.vtk" }, "a.vtk", "vtu")
  fem.export{ study = own, path = "tie.inp" }
  local deck = fem.import{ path = "tie.inp" }
  fem.gravity{ study = deck }
  kit.refused(fem.solve, { study = deck }, "value must be given")
end)
