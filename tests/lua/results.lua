-- Looking at results, and passing models and results through files and the neutral form.
local kit, studying = require("kit"), require("studying")
local fem, study, at, within = cad.fem, studying.study, studying.at, studying.within

local function write(path, text)
  assert(io.open(path, "wb")):write(text):close()
end

local function read(path)
  return assert(io.open(path, "rb")):read("a")
end

-- A bar of 100 by 10 by 10, whose stress is 0.06 (100 - x) (z - 5).
local function bent()
  local material = { like = "Steel", poisson = 0 }
  local own, tip = studying.cantilever(100, 10, 10, { size = 5, mesh = "mapped", material = material })
  fem.force{ study = own, on = tip, total = { 0, 0, -50 } }
  fem.solve{ study = own }
  return own
end

-- The marks that the window is given for a plot, with their points by type.
local function drawn(own, options)
  options.study = own
  cad.select.set{ element = fem.plot(options) }
  local found = { triangles = {}, segments = {}, dots = {}, label = {}, legend = {} }
  for _, mark in ipairs(fem.marks{}) do
    local list = found[mark.type]
    for i = 1, #mark.points, 3 do
      list[#list + 1] = cad.vector(mark.points[i], mark.points[i + 1], mark.points[i + 2])
    end
    found.text = mark.type == "legend" and mark.text or found.text
    found[#found + 1] = mark
  end
  return found
end

local function area_and_volume(corners)
  local area, volume = 0, 0
  for i = 1, #corners, 3 do
    local normal = (corners[i + 1] - corners[i]):cross(corners[i + 2] - corners[i])
    area, volume = area + normal:length() / 2, volume + corners[i]:dot(normal) / 6
  end
  return { area, volume }
end

local function extent(points, axis)
  local low, high = math.huge, -math.huge
  for _, point in ipairs(points) do
    low, high = math.min(low, point[axis]), math.max(high, point[axis])
  end
  return { low, high }
end

kit.case("contours cover the skin once, a section is capped, and mirrors face outward", function()
  local own = bent()
  kit.near(area_and_volume(drawn(own, { scale = 0 }).triangles), { 4200, 1e4 })
  local cut = drawn(own, { scale = 0, section = "x", through = { 42, 0, 0 } })
  kit.near(area_and_volume(cut.triangles), { 1880, 4200 })
  kit.near(extent(cut.segments, "x"), { 0, 42 })
  kit.near(area_and_volume(drawn(own, { scale = 0, section = { 1, 1, 1 } }).triangles)[2], 5000)
  kit.near(area_and_volume(drawn(own, { scale = 0, section = "y", kind = "elements" }).triangles), { 3100, 5000 })
  local whole = drawn(own, { scale = 0, mirror = "xy", field = "displacement", component = "x" })
  kit.near(area_and_volume(whole.triangles), { 4 * 4200, 4e4 })
  kit.near(extent(whole.triangles, "x"), { -100, 100 })
  -- The tip's faces turn by less than a thousandth, so this is its deflection.
  local tip = at(own, 100, 5, 0).displacement[3]
  kit.near(extent(drawn(own, { kind = "deformed", scale = 100 }).triangles, "z")[1], 100 * tip, 1e-4)
end)

kit.case("each band lies between its borders", function()
  local found = drawn(bent(), { scale = 0, component = "xx", bands = 4, min = -20, max = 20 })
  kit.same(found.text, "stress xx (MPa)\n20\n10\n0\n-10\n-20")
  local band = 0
  for _, mark in ipairs(found) do
    band = band + (mark.type == "triangles" and 1 or 0)
    for i = 1, mark.type == "triangles" and #mark.points or 0, 3 do
      local stress = math.max(-20, math.min(20, 0.06 * (100 - mark.points[i]) * (mark.points[i + 2] - 5)))
      assert(math.abs(stress - (10 * band - 25)) < 5.3, stress .. " in " .. band)
    end
  end
  kit.same(band, 4)
end)

kit.case("cracks stand across the tension, where that is beyond the strength", function()
  local own = bent()
  local discs = drawn(own, { kind = "cracks", strength = 20 }).triangles
  assert(#discs > 0 and extent(discs, "x")[2] < 34.5 and extent(discs, "z")[1] > 1)
  for i = 1, #discs - 2, 3 do
    assert(math.abs(discs[i].x - discs[i + 2].x) < 0.3)
  end
  kit.refused(fem.picture, { of = fem.plot{ study = own, kind = "cracks" }, path = "a.png" }, "strength must be given")
  kit.refused(fem.picture, { of = fem.plot{ study = own, kind = "beams" }, path = "a.png" }, "none that suits")
  local wrong = fem.plot{ study = own, kind = "tensors", field = "displacement" }
  kit.refused(fem.picture, { of = wrong, path = "a.png" }, "field: expected one of stress, not displacement")
end)

kit.case("lists, probes and graphs", function()
  local own = bent()
  local rows = fem.extremes{ study = own, component = "xx", order = "least", min = -15.5, count = 3 }
  kit.same(#rows, 3)
  for _, row in ipairs(rows) do
    kit.near(row.value, 0.06 * (100 - row.at[1]) * (row.at[3] - 5), 1e-3)
    kit.near(row.value, -15, 1e-3)
    kit.same(at(own, table.unpack(row.at)).node, row.number)
  end
  write("gauges.csv", "Strain gauges\r\nx;MPa\r\n10;26,5\r\n\r\n50;15,25\r\n")
  local line = { study = own, from = { -10, 5, 10 }, to = { 90, 5, 10 }, component = "xx", measured = "gauges.csv" }
  fem.graph(line)
  os.remove("gauges.csv")
  kit.reopen()
  local series = fem.values{ of = "Graph 1" }
  kit.near(series.measured, { { 10, 26.5 }, { 50, 15.25 } })
  kit.same(series.x .. series.y, "distance (mm)stress xx (MPa)")
  kit.near(series.points[#series.points], { 100, 3 }, 1e-3)
  assert(series.points[1][1] > 9)
  fem.export{ study = "Graph 1", path = "graph.csv" }
  kit.has(read("graph.csv"), "distance (mm),stress xx (MPa)\n")
  line.study = "Study 1"
  write("gauges.csv", "1,5;;2\n1.200;;3\n")
  kit.refused(fem.graph, line, "gauges.csv:2: numbers have both points and commas")
  write("gauges.csv", "1,2\n3,four\n")
  kit.refused(fem.graph, line, 'gauges.csv:2: expected a number, not "four"')
end)

kit.case("a script feeds a mesh and a flow, in which particles go round", function()
  local bar = kit.box(20, 20, 2, { -10, -10, 0 })
  local own = study(bar, { size = 2, mesh = "mapped", order = "linear" })
  fem.mesh{ study = own }
  local mesh, flow, heights = fem.read{ study = own }, {}, {}
  for i = 1, #mesh.points, 3 do
    flow[i], flow[i + 1], flow[i + 2] = -mesh.points[i + 1], mesh.points[i], 0
    heights[#heights + 1] = mesh.points[i + 2]
  end
  local steps = { { fields = { { name = "velocity", values = flow }, { name = '=<"&', values = heights } } } }
  fem.feed{ study = own, steps = steps }
  fem.feed{ name = "Flow", points = mesh.points, elements = mesh.elements, steps = steps }
  kit.reopen()
  for _, name in ipairs{ "Study 1", "Flow" } do
    kit.near(at(name, 3.3, 1.2, 1).velocity, { -1.2, 3.3, 0 })
    local trace = drawn(name, { kind = "particles", from = { { 6, 0, 1 } } })[2].points
    assert(#trace > 3000)
    for i = 1, #trace, 3 do
      kit.near(trace[i] ^ 2 + trace[i + 1] ^ 2, 36, 1e-4)
    end
  end
  fem.export{ study = "Flow", path = "flow.csv" }
  kit.has(read("flow.csv"), 'step,node,x,y,z,velocity_x,velocity_y,velocity_z,"\'=<""&"\n1,1,')
  fem.export{ study = "Flow", path = "flow.vtu" }
  kit.has(read("flow.vtu"), 'Name="=&lt;&quot;&amp;"')
  steps[1].fields = { { name = "a", values = { 1, 2 } } }
  kit.refused(fem.feed, { study = "Flow", steps = steps }, "a: expected")
  kit.refused(fem.feed, { points = { 0, 0, 0 }, elements = { { shape = "line2", nodes = { 1, 2 } } } }, "no node 2")
end)

local function survives_decks(name, build)
  kit.case(name .. " is the same after a trip through each kind of deck", function()
    local own = build()
    local first = fem.solve{ study = own }
    local forms = { { "a.inp" }, { "large.bdf" }, { "small.bdf", "small", 2e-3 }, { "free.nas", "free", 2e-3 } }
    for _, form in ipairs(forms) do
      fem.export{ study = own, path = form[1], variant = form[2] }
      local again = fem.solve{ study = fem.import{ path = form[1] } }
      kit.same(again.nodes, first.nodes)
      local count = 0
      for _, figure in ipairs{ "max_displacement", "max_temperature", "min_temperature", "frequencies", "reaction" } do
        if first[figure] then
          kit.near(again[figure], first[figure], form[3] or 1e-6)
          count = count + 1
        end
      end
      assert(count > 0)
    end
  end)
end

for _, options in ipairs{
  {}, { order = "linear" }, { mesh = "mapped" }, { mesh = "mapped", integration = "reduced", order = "linear" },
} do
  survives_decks("a loaded solid", function()
    options.size = 5
    local own, tip, bar = studying.cantilever(100, 10, 10, options)
    for i, normal in ipairs{ "x", "y", "z", "-y", "-z" } do
      fem.pressure{ study = own, on = cad.select.faces{ of = bar, normal = normal }, value = i * i / 10 }
    end
    fem.moment{ study = own, on = tip, total = { 1e4, 0, 0 } }
    fem.gravity{ study = own, direction = { 1, 2, 3 }, value = 1e4 }
    fem.slide{ study = own, on = kit.edge(bar, 100, 5, 0), normal = { 1, 0.2, 0.02 } }
    fem.temperature{ study = own, on = tip, value = 80 }
    return own
  end)
end

for _, beam in ipairs{
  { width = 4, height = 9 },
  { profile = "round", width = 9 },
  { profile = "round", width = 9, wall = 1 },
  { profile = "box", width = 6, height = 9, wall = 1, flange = 2 },
  { profile = "i", width = 6, height = 9, wall = 1, flange = 2 },
} do
  survives_decks("a sheet with a beam", function()
    local sheet = studying.plate(100, 20)
    local own = study(sheet, { size = 10, thickness = 1, mesh = beam.wall and "quadrilateral" or "free" })
    beam.study, beam.on, beam.up = own, kit.edge(sheet, 50, 0, 0), { 0, 1, 2 }
    fem.beam(beam)
    fem.fix{ study = own, on = kit.edge(sheet, 0, 10, 0) }
    fem.pressure{ study = own, on = sheet, value = 0.02 }
    fem.pressure{ study = own, on = kit.edge(sheet, 50, 20, 0), value = 1 }
    fem.force{ study = own, on = beam.on, total = { 5, 10, 20 } }
    return own
  end)
end

survives_decks("a vibrating bar", function()
  return studying.cantilever(100, 10, 5, { kind = "modal", size = 10, modes = 4 })
end)

survives_decks("a heated wedge", function()
  local prism = cad.solid.extrude{ profile = kit.polygon({ 0, 0, 0 }, { 30, 0, 0 }, { 0, 30, 0 }), height = 20 }
  local own = study(prism, { kind = "thermal", mesh = "mapped", size = 10 })
  fem.temperature{ study = own, on = kit.face(prism, 2, 2, 0), value = 50 }
  fem.convection{ study = own, on = kit.face(prism, 2, 2, 20), film = 5000, ambient = -5 }
  fem.convection{ study = own, on = kit.face(prism, 0, 9, 9), film = 900, ambient = 200 }
  fem.flux{ study = own, on = kit.face(prism, 9, 0, 9), value = 1e5 }
  fem.heat{ study = own, on = prism, total = 30 }
  return own
end)

kit.solver_case("a deck takes more loads, another kind of analysis, and a save", function(solver)
  local own = bent()
  local tip = at(own, 100, 5, 5)
  fem.export{ study = own, path = "bar.inp" }
  local deck = fem.import{ path = "bar.inp" }
  fem.force{ study = deck, nodes = { tip.node }, total = { 0, 0, -50 } }
  kit.refused(fem.material, { study = deck, elements = 1, material = "Steel" }, "must be given as tables")
  kit.reopen()
  kit.near(fem.solve{ study = "bar" }.reaction, { 0, 0, 100 }, 1e-6)
  cad.feature.edit{ feature = "bar", set = { kind = "modal", modes = 3 } }
  local found = fem.solve{ study = "bar", solver = solver }.frequencies
  kit.same(#found, 3)
  if solver == "calculix" then
    kit.near(fem.solve{ study = "bar" }.frequencies, found, 1e-5)
  end
  within(found[1], 3.516 / (2 * math.pi * 1e4) * math.sqrt(studying.E * 100 / 12 / 7.85e-9), 0.01)
end)
