-- Mass, interference, faults and maps.
local kit = require("kit")
local case, near, same, box, face, chain = kit.case, kit.near, kit.same, kit.box, kit.face, kit.chain
local pi = math.pi

case("mass and inertia, also of an assembly", function()
  local block = box(10, 20, 30)
  local found = cad.measure.mass{ density = 2700 }
  local m = 6000e-9 * 2700
  near({ found.mass / m, found.centroid }, { 1, { 5, 10, 15 } })
  near(found.inertia, { { m * 1300 / 12, 0, 0 }, { 0, m * 1000 / 12, 0 }, { 0, 0, m * 500 / 12 } })
  cad.solid.rotate{ target = block, axis = { 1, 2, 3 }, angle = 40 }
  near(cad.measure.mass{ density = 2700 }.moments, { m * 500 / 12, m * 1000 / 12, m * 1300 / 12 })
  local ball = cad.object.part{ name = "ball" }
  cad.solid.sphere{ radius = 10 }
  cad.object.assembly{ name = "dumbbell" }
  cad.object.place{ object = ball, at = { 30, 40, 0 } }
  cad.object.place{ object = ball, at = { -30, -40, 0 } }
  m = 2 * 7850e-9 * 4000 / 3 * pi
  found = cad.measure.mass{ density = 7850 }
  near({ found.moments, found.inertia[1][2] }, { { 40 * m, 2540 * m, 2540 * m }, -1200 * m })
end)

case("interference is told from touching", function()
  local first, _, second = box(10, 10, 10), box(10, 10, 10, { 10, 0, 0 }), cad.solid.sphere{ radius = 3 }
  local found = cad.measure.interference{}
  same(#found, 1)
  near({ found[1].volume, found[1].centroid }, { 4.5 * pi, { 9 / 8, 9 / 8, 9 / 8 } })
  assert(found[1].first.name == second.name and found[1].second.name == first.name)
  cad.inspect.interference{}
  same(#cad.inspect.marks{}, 1)
  cad.inspect.close{}
  same(#cad.inspect.marks{} + #cad.inspect.panel{}, 0)
end)

case("faults and open borders are shown where they are", function()
  local block = box(10, 10, 10)
  same(#cad.measure.faults{}, 0)
  cad.surface.remove{ faces = face(block, 5, 5, 10) }
  cad.inspect.borders{}
  same(cad.inspect.panel{}[2].rows[2][2], "40.000 mm")
  local wall = cad.surface.extrude{ profile = chain({ 5, 5, 2 }, { 15, 5, 2 }), height = 4 }
  cad.surface.sew{ of = { block, wall } }
  local fault = cad.measure.faults{}[1]
  same(fault.fault, "faces run through each other")
  near(fault.at, { 10, 5 })
  cad.inspect.validity{}
  assert(#cad.inspect.marks{} >= 2)
end)

case("the maps of draft and curvature have the areas of their bands", function()
  local ball = cad.solid.sphere{ radius = 10 }
  local bands = cad.measure.bands{ of = ball, field = "draft", levels = { -30, 30 } }
  near({ bands[1].area, bands[2].area, bands[3].area }, { 100 * pi, 200 * pi, 100 * pi }, 3e-3)
  local plate = cad.solid.hole{ target = box(20, 20, 5), at = { 10, 10, 5 }, diameter = 8 }
  bands = cad.measure.bands{ of = plate, field = "largest", levels = { -0.26, -0.24, 0.01 } }
  near({ bands[1].area, bands[2].area, bands[3].area, bands[4].area }, { 0, 40 * pi, 1200 - 32 * pi, 0 }, 1e-3)
  near(cad.measure.bands{ of = ball, field = "gaussian", levels = { 0.0099, 0.0101 } }[2].area, 400 * pi, 3e-3)
  for _, verb in ipairs{ "draft", "curvature" } do
    cad.inspect[verb]{}
    same(#cad.inspect.marks{}, 3)
  end
end)

case("the faces of one feature, or of its kind, are selected", function()
  local plate = box(40, 20, 5)
  local first = cad.solid.hole{ target = plate, at = { 10, 10, 5 } }
  cad.solid.hole{ target = plate, at = { 30, 10, 5 }, depth = 2 }
  cad.select.made{ feature = first }
  same(#cad.select.get{}, 1)
  cad.select.made{ feature = first, all_alike = true }
  same(#cad.select.get{}, 3)
end)
