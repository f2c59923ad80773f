-- Loads, supports, toolpaths, appearances and dimensions on placed instances concern those instances alone.
local kit = require("kit")
local studying = require("studying")
local case, near, same, within = kit.case, kit.near, kit.same, studying.within
local fem, cam = cad.fem, cad.cam

local function side(of, normal)
  return cad.select.faces{ of = of, normal = normal }
end

local function part(x, y, z)
  local object = cad.object.part{}
  return object, kit.box(x, y, z)
end

-- Two instances of one bar of 50 by 10 by 10, end to end along X.
local function two_bars()
  local bar, body = part(50, 10, 10)
  local pair = cad.object.assembly{}
  local root, tip = cad.object.place{ object = bar }, cad.object.place{ object = bar, at = { 50, 0, 0 } }
  return { bar = bar, body = body, pair = pair, root = root, tip = tip }
end

local function status(feature)
  for _, row in ipairs(cad.feature.list{ of = cad.data.get{ element = feature }.owner }) do
    if row.feature == feature then
      return row.status
    end
  end
end

case("a load on one of two instances acts on that one, and follows it", function()
  local model = two_bars()
  local study = studying.study(model.pair, { size = 10 })
  fem.fix{ study = study, on = side(model.root, "-x") }
  local force = fem.force{ study = study, on = side(model.tip, "x"), total = { 0, 0, -100 } }
  local found = fem.solve{ study = study }
  near(found.reaction_moment, { 500, -10000, 0 }, 1e-4)
  within(found.max_displacement, 100 * 100 ^ 3 / (3 * studying.E * 10 ^ 4 / 12), 0.02)
  cad.select.set{ element = force }
  local marks = fem.marks{}
  near(marks[#marks].points[1], 100)
  cad.object.move{ placement = model.tip, at = { 50, 4, 0 } }
  same(status(study), "stale")
  kit.reopen()
  near(fem.solve{ study = study.name }.reaction_moment, { 900, -10000, 0 }, 1e-4)
end)

case("conditions hold in a turned subassembly, wherever they were picked", function()
  local model = two_bars()
  local inner_tip = side(model.tip, "x")
  local inner = studying.study(model.pair, { size = 10 })
  local top = cad.object.assembly{}
  local turned = cad.object.place{ object = model.pair, at = { 0, 20, 0 }, angle = 90 }
  local root = cad.select.faces{ of = turned, normal = "-y", near = { 0, -99, 0 } }
  local outer = studying.study(top, { size = 10 })
  for _, study in ipairs{ inner, outer } do
    fem.fix{ study = study, on = root }
    fem.pressure{ study = study, on = inner_tip, value = 2 }
  end
  near(fem.solve{ study = inner }.reaction, { 200, 0, 0 }, 1e-4)
  near(fem.solve{ study = outer }.reaction, { 0, 200, 0 }, 1e-4)
  within(fem.probe{ study = outer, at = { -5, 110, 5 } }.stress.yy, -2, 0.01)
  cad.object.move{ placement = turned, angle = 180 }
  same(status(inner) .. " " .. status(outer), "ok stale")
  near(fem.solve{ study = outer }.reaction, { -200, 0, 0 }, 1e-4)
  cad.object.edit_in_context{ placement = { turned, model.tip } }
  same(status(outer), "ok")
end)

case("a material and a finer mesh go to one instance", function()
  local model = two_bars()
  local study = studying.study(model.pair, { size = 10, material = { young = 1000, poisson = 0 } })
  fem.fix{ study = study, on = side(model.root, "-x") }
  fem.force{ study = study, on = side(model.tip, "x"), total = { "0.1 kN", 0, 0 } }
  fem.material{ study = study, on = model.tip, young = "0.25 GPa", poisson = 0 }
  fem.refine{ study = study, on = side(model.tip, "x"), size = 2 }
  fem.solve{ study = study }
  within(fem.probe{ study = study, at = { 50, 5, 5 } }.displacement[1], 50 / 1000, 1e-4)
  within(fem.probe{ study = study, at = { 100, 5, 5 } }.displacement[1], 50 / 1000 + 50 / 250, 1e-4)
  local points, nodes_at = fem.read{ study = study }.points, { [50] = 0, [100] = 0 }
  for i = 1, #points, 3 do
    local x = math.abs(points[i] - 75) > 24.999 and math.floor(points[i] + 0.5)
    if nodes_at[x] and math.abs(points[i] - x) < 1e-6 then
      nodes_at[x] = nodes_at[x] + 1
    end
  end
  assert(nodes_at[100] > 3 * nodes_at[50], nodes_at[100] .. " nodes, against " .. nodes_at[50])
end)

case("a graph and a probe at a vertex of an instance follow it", function()
  local model = two_bars()
  local study = studying.study(model.pair, { size = 10, material = { young = 1000, poisson = 0 } })
  fem.fix{ study = study, on = side(model.root, "-x") }
  fem.pressure{ study = study, on = side(model.tip, "x"), value = "-10 bar" }
  local corner = studying.vertex(model.tip, 100, 0, 0)
  local graph = fem.graph{ study = study, from = { 0, 0, 0 }, to = corner, field = "displacement", component = "x" }
  for _, length in ipairs{ 100, 110 } do
    fem.solve{ study = study }
    within(fem.probe{ study = study, at = corner }.displacement[1], length / 1000, 1e-4)
    local points = fem.values{ of = graph }.points
    near(points[#points], { length, length / 1000 }, 1e-4)
    cad.feature.edit{ feature = model.body, set = { size = { 55, 10, 10 } } }
    cad.object.move{ placement = model.tip, at = { 55, 0, 0 } }
  end
end)

case("loads and feeds take units, but not in a deck, whose own are not known", function()
  local material = { young = "200 GPa", poisson = 0.3, density = "8 g/cm^3" }
  local study, tip = studying.cantilever(20, 10, 10, { size = 10, material = material })
  fem.force{ study = study, on = tip, total = { 0, "10 lbf", 0 } }
  fem.moment{ study = study, on = tip, total = { "2 N*m", 0, 0 } }
  fem.pressure{ study = study, on = tip, value = "30 psi" }
  fem.gravity{ study = study, value = "100 ft/s^2" }
  local reaction = fem.solve{ study = study }.reaction
  near(reaction, { 3000 * 0.00689475729, -44.4822162, 0.016 * 30.48 }, 1e-5)
  local facing = cam.face{ job = cam.job{}, tool = "Flat 6", feed = "40 in/min", rpm = "3000 rpm" }
  cam.compute{ of = facing }
  near({ cam.moves{ of = facing }[1].feed, cam.moves{ of = facing }[1].rpm }, { 1016, 3000 })
  fem.export{ study = study, path = "bar.inp" }
  local deck = fem.import{ path = "bar.inp" }
  fem.force{ study = deck, on = { 20, 0, 0 }, total = { "1 kN", 0, 0 } }
  kit.refused(fem.solve, { study = deck }, "a plain number is needed")
end)

case("a study of one instance refuses the faces of another", function()
  local model = two_bars()
  local study = studying.study(model.tip, { size = 10 })
  fem.fix{ study = study, on = side(model.tip, "x") }
  local force = fem.force{ study = study, on = side(model.root, "x"), total = { 0, 0, -100 } }
  kit.refused(fem.solve, { study = study }, "not in the mesh")
  cad.feature.edit{ feature = force, set = { on = side(model.tip, "-x") } }
  near(fem.solve{ study = study }.reaction_moment, { 500, -5000, 0 }, 1e-4)
end)

case("a face of the part itself means its only instance, or the one where it was modeled", function()
  local model = two_bars()
  local study = studying.study(model.pair, { size = 10 })
  fem.fix{ study = study, on = side(model.bar, "-x") }
  fem.force{ study = study, on = side(model.bar, "x"), total = { 0, 0, -100 } }
  near(fem.solve{ study = study }.reaction_moment, { 500, -5000, 0 }, 1e-4)
  cad.object.move{ placement = model.root, at = { 100, 0, 0 } }
  kit.refused(fem.solve, { study = study }, "is placed 2 times")
  cad.object.remove{ element = model.root }
  near(fem.solve{ study = study }.reaction_moment, { 500, -10000, 0 }, 1e-4)
end)

-- The least and greatest X and Y of the cuts.
local function reach(operation)
  cam.compute{ of = operation }
  local moves = cam.moves{ of = operation }[1]
  local low, high = { math.huge, math.huge }, { -math.huge, -math.huge }
  for i, is_rapid in ipairs(moves.rapid) do
    for axis = 1, is_rapid == 0 and 2 or 0 do
      local value = moves.points[3 * i - 3 + axis]
      low[axis], high[axis] = math.min(low[axis], value), math.max(high[axis], value)
    end
  end
  return { low, high }
end

-- A block of 40 by 30 with a pocket of 20 by 14, placed twice. The second is turned.
local function two_trays()
  local tray, body = part(40, 30, 10)
  cad.solid.cut{ target = body, tool = kit.box(20, 14, 5, { 10, 8, 5 }) }
  local both = cad.object.assembly{}
  local first = cad.object.place{ object = tray, at = { 5, 0, 0 } }
  local second = cad.object.place{ object = tray, at = { 100, 0, 0 }, angle = 90 }
  return { tray = tray, both = both, first = first, second = second }
end

case("a pocket is cleared in the instance whose floor was picked", function()
  local model = two_trays()
  local job = cam.job{ stock = 0 }
  local floor = kit.face(model.second, 85, 20, 5)
  local pocket = cam.pocket{ job = job, floor = floor, tool = "Flat 6" }
  near(reach(pocket), { { 81, 13 }, { 89, 27 } }, 2e-3)
  cad.object.move{ placement = model.second, at = { 100, 0, 0 }, angle = 0 }
  same(status(pocket), "stale")
  near(reach(pocket), { { 113, 11 }, { 127, 19 } }, 2e-3)
  same(cam.verify{ job = job }.gouge < 0.05, true)
  -- A job of the part machines it where it was modeled, on whichever instance the floor was picked.
  local alone = cam.pocket{ job = cam.job{ of = model.tray, stock = 0 }, floor = floor, tool = "Flat 6" }
  near(reach(alone), { { 13, 11 }, { 27, 19 } }, 2e-3)
  cad.object.move{ placement = model.second, at = { 90, 0, 0 } }
  same(status(alone), "ok")
end)

case("one instance is machined, and another of the same part is a fixture", function()
  local model = two_trays()
  for _, of in ipairs{ false, model.both, model.second } do
    local job = cam.job{ of = of or nil, fixtures = model.first, stock = 0, zero = "bottom_corner" }
    local pocket = cam.pocket{ job = job, floor = kit.face(model.second, 85, 20, 5), tool = "Flat 6" }
    near(reach(pocket), { { 11, 13 }, { 19, 27 } }, 2e-3)
  end
end)

case("a blank and a boundary stand where their parts are placed", function()
  local block = part(20, 20, 5)
  local circle = kit.circle(6, { 10, 10, 5 })
  local raw, blank = part(24, 24, 8)
  local setup = cad.object.assembly{}
  cad.object.place{ object = block, at = { 52, 2, 0 } }
  local placed = cad.object.place{ object = raw, at = { 50, 0, 0 } }
  local job = cam.job{ of = setup, blank = blank, zero = "bottom_corner" }
  local facing = cam.raster{ job = job, tool = "Flat 6", boundary = circle, stepover = 0.25 }
  near(reach(facing), { { 6, 6 }, { 18, 18 } }, 0.05)
  cad.object.move{ placement = placed, at = { 51, 0, 0 } }
  same(status(facing), "stale")
  near(reach(facing), { { 5, 6 }, { 17, 18 } }, 0.05)
end)

-- The color of what lies straight below a point, in even white light.
local function color_at(x, y)
  local camera = { eye = { x, y, 90 }, target = { x, y, 0 }, up = "y", fov = 1 }
  cad.render.image{ path = "spot.exr", size = { 1, 1 }, samples = 16, sky = 1, camera = camera }
  local color = cad.image.pixel{ of = cad.image.open{ path = "spot.exr" } }.color
  local most = math.max(table.unpack(color))
  if most - math.min(table.unpack(color)) < 0.2 then
    return "gray"
  end
  return most == color[1] and "red" or most == color[2] and "green" or "blue"
end

case("appearances and colors are those of their instances", function()
  local model = two_bars()
  cad.render.material{ of = side(model.tip, "z"), color = "#ff0000" }
  same(color_at(25, 5) .. " " .. color_at(75, 5), "gray red")
  cad.object.assembly{}
  cad.object.place{ object = model.pair }
  local second = cad.object.place{ object = model.pair, at = { 0, 30, 0 } }
  local single = cad.object.place{ object = model.bar, at = { 0, 60, 0 } }
  local function colors()
    return table.concat({ color_at(25, 5), color_at(75, 5), color_at(25, 35), color_at(75, 35), color_at(25, 65) }, " ")
  end
  same(colors(), "gray red gray red gray")
  cad.attribute.color{ of = single, color = "#0000ff" }
  cad.render.material{ of = kit.face(second, 75, 35, 10), color = "#00ff00" }
  same(colors(), "gray red gray green blue")
  cad.render.material{ of = cad.object.instance{ path = { second, model.root } }, color = "#0000ff" }
  same(colors(), "gray red blue green blue")
end)

case("an appearance of a whole subassembly leaves the same part alone elsewhere", function()
  local model = two_bars()
  cad.render.material{ color = "#ff0000" }
  cad.object.assembly{}
  cad.object.place{ object = model.pair }
  cad.object.place{ object = model.bar, at = { 0, 60, 0 } }
  same(color_at(25, 5) .. " " .. color_at(25, 65), "red gray")
end)

case("dimensions between instances follow them, and dangle once one is gone", function()
  local model = two_bars()
  local inner_root = side(model.root, "-x")
  local top = cad.object.assembly{}
  local placed = cad.object.place{ object = model.pair, at = { 10, 0, 0 } }
  local tip = cad.select.faces{ of = placed, normal = "x", near = { 999, 0, 0 } }
  local sheet, dimensions = cad.drawing.sheet{}, {}
  for i, of in ipairs{ top, model.pair } do
    local view = cad.drawing.view{ sheet = sheet, of = of, at = { 150, 100 * i } }
    dimensions[i] = cad.drawing.dimension{ view = view, on = { inner_root, tip }, at = { 150, 100 * i + 20 } }
  end
  local function values()
    return { cad.drawing.read{ of = dimensions[1] }.value, cad.drawing.read{ of = dimensions[2] }.value }
  end
  near(values(), { 100, 100 })
  cad.object.move{ placement = model.tip, at = { 70, 0, 0 } }
  cad.object.move{ placement = placed, angle = 180 }
  near(values(), { 120, 120 })
  cad.file.save{ path = "bars.krx", overwrite = true }
  cad.drawing.export{ sheet = sheet, path = "bars.svg", keep = true }
  cad.object.remove{ element = model.tip }
  cad.object.place{ object = model.bar, into = model.pair, at = { 70, 0, 0 } }
  same(cad.drawing.read{ of = dimensions[1] }.dangling, true)
  same(cad.feature.stale{}[1].name, "bars.svg")
end)

case("a study, a job and a view can be of one instance inside a subassembly", function()
  local model = two_bars()
  cad.object.assembly{}
  local turned = cad.object.place{ object = model.pair, at = { 0, 20, 0 }, angle = 90 }
  cad.object.place{ object = model.pair, at = { 40, 0, 0 } }
  local bar = cad.object.instance{ path = { turned, model.tip } }
  local study = studying.study(bar, { size = 10 })
  fem.fix{ study = study, on = side(bar, "-y") }
  fem.force{ study = study, on = side(bar, "y"), total = { 0, 0, -1 } }
  near(fem.solve{ study = study }.reaction_moment, { 120, 5, 0 }, 1e-4)
  local job = cam.job{ of = bar, stock = 0 }
  local around = cam.contour{ job = job, tool = "Flat 6", lead = 0 }
  near(reach(around), { { -13, 67 }, { 3, 123 } }, 0.01)
  local sheet = cad.drawing.sheet{}
  local view = cad.drawing.view{ sheet = sheet, of = bar, from = "top", at = { 100, 100 } }
  local length = cad.drawing.dimension{ view = view, on = { side(bar, "-y"), side(bar, "y") }, at = { 50, 100 } }
  near(cad.drawing.read{ of = length }.value, 50)
  cad.file.save{ path = "inner.krx", overwrite = true }
  cad.drawing.export{ sheet = sheet, path = "inner.svg", keep = true }
  cad.object.move{ placement = model.tip, at = { 60, 0, 0 } }
  same(#cad.feature.stale{}, 3)
  cad.object.edit_in_context{ placement = { turned, model.tip } }
  same(#cad.feature.update{}.failed, 0)
  near(fem.figures{ study = study }.reaction_moment, { 130, 5, 0 }, 1e-4)
end)
