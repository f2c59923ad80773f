-- Sheets, and how they become solids.
local kit = require("kit")
local follows, near, same, refused, shape, volume = kit.follows, kit.near, kit.same, kit.refused, kit.shape, kit.volume
local area, box, edge, face, polygon, chain = kit.area, kit.box, kit.edge, kit.face, kit.polygon, kit.chain
local square, sheet, circle, tan = kit.square, kit.sheet, kit.circle, kit.tan
local pi, sqrt = math.pi, math.sqrt

local function normal(of, ...)
  local found = face(of, ...)
  local uv = cad.geometry.closest{ of = found, to = { ... } }.uv
  return cad.geometry.evaluate{ of = found, u = uv[1], v = uv[2] }.normal
end

follows("extruded, revolved and ruled sheets", { 5, 8 }, function()
  local wall = cad.surface.extrude{ profile = chain({ 0, 0, 0 }, { 10, 0, 0 }, { 10, "a", 0 }), height = 3 }
  local tube = cad.surface.extrude{ profile = polygon({ 0, 0, 0 }, { 0, 4, 0 }, { 3, 0, 0 }), height = "-a" }
  local cone = cad.surface.revolve{ profile = chain({ 3, 0, 0 }, { 6, 0, 4 }, { "6 + a", 0, 4 }), angle = 180 }
  local half = cad.curve.arc{ from = { 0, 0, "a" }, through = { "a", 0, 0 }, to = { 0, 0, "-a" } }
  local ball = cad.surface.revolve{ profile = half }
  local ruled = cad.surface.ruled{ sections = { circle(3), circle("a", { 0, 0, 4 }) } }
  return function(a)
    near({ area(wall), area(tube), area(cone) }, { 30 + 3 * a, 12 * a, pi * (45 + (6 + a) ^ 2 - 36) / 2 })
    near({ volume(ball), area(ruled) }, { 4 / 3 * pi * a ^ 3, pi * (3 + a) * sqrt(16 + (a - 3) ^ 2) })
    near({ normal(wall, 5, 0, 1), normal(tube, 1, 0, -1) }, { { 0, -1, 0 }, { 0, -1, 0 } })
    same(shape(wall).kind .. shape(ruled).kind .. shape(ball).kind, "sheetsheetsolid")
  end
end)

follows("draft sheets lean inward, or to the left", { 10, -6 }, function()
  local cup = cad.surface.draft{ profile = circle(20), height = 10, angle = "a" }
  local tray = cad.surface.draft{ profile = square(0, 40, 0), height = 10, angle = "a" }
  local fence = cad.surface.draft{ profile = chain({ 0, 0, 0 }, { 30, 0, 0 }), height = 10, angle = "a" }
  local wave = cad.curve.spline{ points = { { 0, 0, 0 }, { 20, 6, 0 }, { 40, 0, 0 }, { 60, 5, 0 } } }
  local wavy = cad.surface.draft{ profile = wave, height = 10, angle = "a" }
  return function(a)
    local inset, slant = 10 * tan(a), 10 / math.cos(math.rad(a))
    near({ area(cup), area(tray), area(fence) }, { pi * (40 - inset) * slant, 4 * (40 - inset) * slant, 30 * slant },
      1e-6)
    near(shape(fence).centroid, { 15, inset / 2, 5 }, 1e-6)
    near(normal(wavy, 30, 3, 5)[3], math.sin(math.rad(a)), 1e-4)
  end
end)

follows("a fill follows the right-hand rule, and spans a border that is not flat", { 4, 9 }, function()
  local up, down = sheet(0, "a", 0), cad.surface.fill{ boundary = polygon({ 0, 0, 5 }, { 0, 3, 5 }, { "a", 0, 5 }) }
  local saddle = cad.surface.fill{ boundary = polygon({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 10, "a" }, { 0, 10, 0 }) }
  local corners = { { 0, 0, 0 }, { 20, 0, 1 }, { 25, 15, 0 }, { 10, 25, "a / 2" }, { -5, 15, 0 } }
  local five = cad.surface.fill{ boundary = polygon(table.unpack(corners)) }
  return function(a)
    near({ area(up), area(down), normal(up, 1, 1, 0), normal(down, 1, 1, 5) },
      { a * a, 1.5 * a, { 0, 0, 1 }, { 0, 0, -1 } })
    near(cad.geometry.closest{ of = saddle, to = { 3, 7, 0.21 * a } }.distance, 0, 1e-6)
    near(cad.geometry.closest{ of = five, to = { 22.5, 7.5, 0.5 } }.distance, 0, 1e-3)
    assert(normal(five, 10, 10, 0)[3] > 0.9 and normal(saddle, 5, 5, 1)[3] > 0.7)
  end
end)

follows("a tangent fill closes a hole smoothly", { 9, 8.5 }, function()
  local ball = cad.solid.sphere{ radius = 10 }
  cad.surface.trim{ target = ball, tool = sheet(-20, 20, "a"), inside = true }
  local rim = cad.select.edges{ of = ball, open = true }
  local cap = cad.surface.fill{ boundary = rim, tangent = cad.select.faces{ of = ball } }
  cad.surface.sew{ of = { ball, cap }, tolerance = 0.01 }
  return function(a)
    same(shape(ball).kind, "solid")
    near(volume(ball), 4000 / 3 * pi, 2e-3)
    local r = sqrt(100 - a * a) - 0.01
    near(normal(ball, 0, r, a + 0.01), { 0, r / 10, a / 10 }, 0.015)
  end
end)

follows("a solid opens into a sheet and closes again, and its edges keep their names", { 10, 16 }, function()
  local block = box(10, 10, "a")
  cad.surface.remove{ faces = face(block, 5, 5, 10) }
  same(shape(block).kind .. #cad.select.edges{ of = block, open = true }, "sheet4")
  local lid = cad.surface.reverse{ target = sheet(0, 10, "a + 0.0004") }
  cad.surface.sew{ of = { block, lid } }
  cad.solid.chamfer{ edges = edge(block, 0, 0, 5), distance = 2 }
  local taken = cad.surface.separate{ faces = face(box(3, 4, "a", { 50, 0, 0 }), 53, 2, 5) }
  local apart = cad.surface.sew{ of = { sheet(0, 5, 40), sheet(0, 5, 40.1) } }
  return function(a)
    near(volume(block), 98 * a, 1e-4)
    near({ area(cad.body.list{ of = taken }[2]), area(apart) }, { 4 * a, 50 })
  end
end)

follows("sheets are trimmed, untrimmed and offset", { 3, 4.5 }, function()
  local holed, disc, halved = sheet(-10, 10, 0), sheet(-10, 10, 1), sheet(-10, 10, 2)
  local round = circle("a", { 0, 0, 9 })
  cad.surface.trim{ target = holed, tool = round }
  cad.surface.trim{ target = disc, tool = round, inside = true }
  cad.surface.trim{ target = halved, tool = chain({ "a", -20, 0 }, { "a", 20, 0 }) }
  refused(cad.surface.trim, { target = holed, tool = chain({ 8, -20, 0 }, { 8, 0, 0 }) }, "right through")
  local whole = cad.surface.untrim{ face = cad.select.faces{ of = cad.surface.offset{ faces = face(holed, 9, 9, 0) } } }
  local dome = cad.solid.cut{ target = cad.solid.sphere{ radius = "a" }, tool = sheet(-9, 9, 1) }
  local ball = cad.surface.untrim{ face = face(dome, 0, 0, 9) }
  local block = box(10, 10, "a", { 40, 0, 0 })
  local corner = cad.surface.offset{ faces = { face(block, 45, 5, 9), face(block, 59, 5, 1) }, distance = 1 }
  return function(a)
    near({ area(holed), area(disc), area(halved), area(whole) }, { 400 - pi * a * a, pi * a * a, 20 * (10 - a), 400 })
    near({ volume(ball), area(corner), shape(whole).min[3] }, { 4 / 3 * pi * a ^ 3, 110 + 10 * (a + 1), 2 })
  end
end)

follows("sheets are extended along their surfaces", { 2, 5 }, function()
  local all, one = sheet(0, 10, 0), cad.surface.fill{ boundary = polygon({ 0, 0, 1 }, { 4, 0, 1 }, { 0, 3, 1 }) }
  cad.surface.extend{ edges = cad.select.edges{ of = all }, distance = "a" }
  cad.surface.extend{ edges = edge(one, 2, 1.5, 1), distance = "a" }
  local disc, tube = cad.surface.fill{ boundary = circle(6) }, cad.surface.extrude{ profile = circle(3), height = 4 }
  cad.surface.extend{ edges = cad.select.edges{ of = disc }, distance = "a" }
  cad.surface.extend{ edges = edge(tube, 3, 0, 4), distance = "a" }
  local bent = cad.surface.extrude{ profile = cad.curve.arc{}, height = 4 }
  cad.surface.extend{ edges = { edge(bent, 10, 0, 2), edge(bent, 0, 10, 0) }, distance = "a" }
  local saddle = cad.surface.fill{ boundary = polygon({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 10, 2 }, { 0, 10, 0 }) }
  cad.surface.extend{ edges = edge(saddle, 10, 5, 1), distance = "a" }
  return function(a)
    near({ area(all), area(one), area(disc) }, { (10 + 2 * a) ^ 2, 6 + 5 * a, pi * (6 + a) ^ 2 })
    near({ area(tube), area(bent), shape(saddle).max[1] }, { 6 * pi * (4 + a), (10 * pi + a) * (4 + a), 10 + a }, 0.01)
    near({ area(tube), area(bent) }, { 6 * pi * (4 + a), (10 * pi + a) * (4 + a) })
    same(shape(all).faces, 1)
  end
end)

follows("sheets are thickened", { 1, 2.5 }, function()
  local slab = cad.surface.thicken{ target = sheet(0, 10, 0), thickness = "-a" }
  local pipe = cad.surface.thicken{ target = cad.surface.extrude{ profile = circle(5) }, thickness = "a" }
  local angle = cad.surface.extrude{ profile = chain({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 20, 0 }) }
  cad.surface.thicken{ target = angle, thickness = "a", symmetric = true }
  cad.solid.chamfer{ edges = edge(slab, 0, 0, -0.5), distance = 1 }
  refused(cad.surface.thicken, { target = cad.surface.extrude{ profile = circle(2) }, thickness = -3 },
    "cannot be made")
  return function(a)
    near({ volume(slab), shape(slab).min[3], volume(pipe), volume(angle) },
      { 99.5 * a, -a, 10 * pi * a * (10 + a), 300 * a })
  end
end)

follows("fillets on a sheet, and between two", { 2, 3 }, function()
  local angle = cad.surface.extrude{ profile = chain({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 20, 0 }) }
  cad.solid.fillet{ edges = edge(angle, 10, 0, 5), radius = "a" }
  local cup = cad.surface.fillet{
    target = cad.surface.extrude{ profile = circle(10), height = 20 }, tool = sheet(-15, 15, 12), radius = "a",
  }
  local collar = cad.surface.fillet{
    target = cad.surface.extrude{ profile = circle(10), height = 20 }, tool = sheet(-15, 15, 12), radius = "a",
    target_behind = false, tool_behind = false,
  }
  return function(a)
    near(area(angle), 10 * (30 - 2 * a + pi * a / 2))
    near(area(cup), 20 * pi * (12 - a) + pi * (10 - a) ^ 2 + pi * pi * a * (10 - a + 2 * a / pi))
    near(area(collar), 20 * pi * (8 - a) + 900 - pi * (10 + a) ^ 2 + pi * pi * a * (10 + a - 2 * a / pi))
  end
end)
