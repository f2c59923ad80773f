-- Blends, shells, drafts, moved faces and restoration.
local kit = require("kit")
local case, follows, near, same, has, refused = kit.case, kit.follows, kit.near, kit.same, kit.has, kit.refused
local volume, box, edge, face, polygon, frustum = kit.volume, kit.box, kit.edge, kit.face, kit.polygon, kit.frustum
local tan = kit.tan
local pi = math.pi

local function rounded(a, b, c, r)
  return a * b * c + 2 * r * (a * b + b * c + c * a) + pi * r * r * (a + b + c) + 4 / 3 * pi * r ^ 3
end

follows("a fillet takes its chain, and may vary; a chamfer may be uneven", { 2, 3 }, function()
  local block = box(40, 30, 10)
  cad.solid.fillet{ edges = cad.select.edges{ of = block, parallel = "z" }, radius = 5 }
  cad.solid.fillet{ edges = edge(block, 20, 0, 10), radius = "a" }
  local bar = box(60, 10, 10)
  local start = cad.select.vertices{ of = bar, near = { 60, 0, 10 } }
  cad.solid.variable_fillet{ edges = edge(bar, 30, 0, 10), start = start, radii = { 1, "a" } }
  local bevel = box(20, 10, 10)
  cad.solid.chamfer{ edges = edge(bevel, 9, 0, 10), distance = "a", other = 1, faces = face(bevel, 9, 5, 10) }
  return function(a)
    local corners = 2 * pi * (5 * kit.CORNER * a * a - (5 / 6 - pi / 4) * a ^ 3)
    near(volume(block), 12000 - 1000 * kit.CORNER - 100 * kit.CORNER * a * a - corners)
    near(6000 - volume(bar), kit.CORNER * frustum(1, a * a, 60), 2e-3)
    near(cad.measure.face{ face = face(bar, 60, 5, 5) }.area, 100 - kit.CORNER, 1e-4)
    near({ volume(bevel), cad.measure.face{ face = face(bevel, 9, 5, 10) }.area }, { 2000 - 10 * a, 20 * (10 - a) })
  end
end)

case("a fillet that fails names its edge, and a radius that works", function()
  local block = cad.solid.unite{ target = box(40, 30, 20), tool = box(3, 30, 3, { 40, 0, 0 }) }
  local edges = { edge(block, 0, 15, 20), edge(block, 43, 15, 3), edge(block, 0, 15, 0) }
  local _, message = pcall(cad.solid.fillet, { edges = edges, radius = 8 })
  has(message, "edge through (43, 15, 3)")
  local radius = tonumber(message:match("([%d.]+) would work"))
  assert(radius >= 2.7 and radius <= 3, message)
  cad.solid.fillet{ edges = edges, radius = radius }
end)

follows("shells", { 1, 2.5 }, function()
  local tray = box(40, 30, 20)
  cad.solid.shell{ open = face(tray, 20, 15, 20), thickness = "a" }
  cad.solid.fillet{ edges = edge(tray, 1, 1, 10), radius = 2 }
  local tube = cad.solid.cylinder{}
  cad.solid.shell{ open = { face(tube, 0, 0, 0), face(tube, 0, 0, 20) }, thickness = "a" }
  local closed = cad.solid.shell{ target = box(10, 10, 10), thickness = "a" }
  local ell = cad.solid.cut{ target = box(30, 30, 10), tool = box(15, 15, 10, { 15, 15, 0 }) }
  cad.solid.shell{ open = face(ell, 5, 5, 10), thickness = "a" }
  local thin = box(10, 10, 10)
  refused(cad.solid.shell, { open = face(thin, 5, 5, 10), thickness = 6 }, "a wall of 6 cannot be made")
  return function(a)
    near(volume(tray), 24000 - ((40 - 2 * a) * (30 - 2 * a) - 4 * kit.CORNER) * (20 - a))
    near({ volume(tube), volume(closed) }, { 20 * pi * a * (20 - a), 1000 - (10 - 2 * a) ^ 3 })
    near(volume(ell), 6750 - ((30 - 2 * a) ^ 2 - 225) * (10 - a))
  end
end)

follows("shells of rounded boxes, which the kernel alone gets wrong", { 1, 2.5 }, function()
  local all = box(40, 30, 20)
  cad.solid.fillet{ edges = cad.select.edges{ of = all }, radius = 4 }
  cad.solid.shell{ open = face(all, 20, 15, 20), thickness = "a" }
  local tight = box(40, 30, 20)
  cad.solid.fillet{ edges = cad.select.edges{ of = tight, parallel = "z" }, radius = 0.8 }
  cad.solid.shell{ open = face(tight, 20, 15, 20), thickness = "a" }
  return function(a)
    near(volume(all), rounded(32, 22, 12, 4) - rounded(32, 22, 12, 4 - a) - 32 * 22 * a)
    near(volume(tight), 24000 - 80 * 0.64 * kit.CORNER - (40 - 2 * a) * (30 - 2 * a) * (20 - a))
  end
end)

follows("drafts", { 3, -7 }, function()
  local block = box(40, 30, 20)
  cad.solid.draft{ faces = face(block, 40, 15, 10), neutral = face(block, 20, 15, 0), angle = "a" }
  cad.solid.chamfer{ edges = edge(block, 0, 15, 20), distance = 1 }
  local soft = box(40, 40, 10)
  cad.solid.fillet{ edges = cad.select.edges{ of = soft, parallel = "z" }, radius = 5 }
  cad.solid.draft{ faces = face(soft, 40, 20, 5), datum = cad.datum.plane{ offset = 10 }, direction = "-z",
    angle = "a" }
  refused(cad.solid.draft, { faces = face(block, 9, 9, 20), neutral = face(block, 9, 9, 0) }, "cannot get draft")
  local wedge = box(40, 30, 20)
  cad.solid.draft{ faces = face(wedge, 20, 0, 9), neutral = face(wedge, 9, 9, 0), angle = 70 }
  near(volume(wedge), 40 * 450 / tan(70))
  return function(a)
    local inset = 10 * tan(a)
    near(volume(block), 24000 - 6000 * tan(a) - 15)
    near(volume(soft), 10 * (1600 - 100 * kit.CORNER - (120 + 10 * pi) * inset / 2 + pi * inset * inset / 3))
  end
end)

follows("faces are offset and moved", { 1, -1.5 }, function()
  local plate = cad.solid.hole{ target = box(40, 30, 10), at = { 20, 15, 10 }, diameter = 8 }
  cad.solid.offset_faces{ faces = { face(plate, 24, 15, 5), face(plate, 5, 5, 10) }, distance = "a" }
  cad.solid.chamfer{ edges = edge(plate, 0, 0, 5), distance = 2 }
  local wedge = cad.solid.extrude{ profile = polygon({ 0, 0, 0 }, { 20, 0, 0 }, { 0, 20, 0 }), height = 5 }
  cad.solid.move_faces{ faces = face(wedge, 10, 10, 2), by = { "a", 0, 7 } }
  local moved = cad.solid.hole{ target = box(40, 30, 10), at = { 20, 15, 10 }, diameter = 8 }
  cad.solid.move_faces{ faces = face(moved, 24, 15, 5), by = { "5 * a", 0, 0 } }
  refused(cad.solid.offset_faces, { faces = face(moved, 29, 15, 5), distance = -40 }, "cannot be made")
  return function(a)
    near({ volume(plate), volume(wedge) }, { (10 + a) * (1198 - pi * (4 - a) ^ 2), 2.5 * (20 + a) ^ 2 })
    near({ volume(moved), cad.measure.holes{ of = moved }[1].at }, { 12000 - 160 * pi, { 20 + 5 * a, 15, 10 } })
    near(cad.measure.holes{ of = plate }[1].diameter, 8 - 2 * a)
  end
end)

follows("details are taken off, and what was removed is recovered", { 4, 6 }, function()
  local plate = box(40, 30, "2 * a")
  cad.solid.boss{ target = plate, at = { 8, 8, "2 * a" }, name = "boss" }
  cad.solid.fillet{ edges = edge(plate, 40, 0, 4), radius = 3 }
  local groove = cad.solid.cut{ target = plate, tool = box(4, 50, 50, { 20, -9, "a" }) }
  local by_feature = cad.solid.recover{ feature = groove }
  local by_faces = cad.solid.recover{ faces = cad.select.faces{ of = plate, made_by = groove } }
  cad.solid.restore{ faces = { cad.select.faces{ made_by = "boss" }, cad.select.faces{ command = "solid.fillet" } } }
  refused(cad.solid.restore, { faces = face(plate, 5, 5, 0) }, "do not close")
  refused(cad.solid.recover, { feature = "boss" }, "took nothing away")
  return function(a)
    near({ volume(plate), volume(by_feature), volume(by_faces) }, { 2280 * a, 120 * a, 120 * a })
  end
end)

follows("shells where a face has no inner side", { 2, 2.5 }, function()
  local cup = cad.solid.cylinder{ radius = 20, height = 30 }
  cad.solid.chamfer{ edges = edge(cup, 20, 0, 0), distance = 0.5 }
  cad.solid.shell{ open = face(cup, 0, 0, 30), thickness = "a" }
  local hat = cad.solid.cylinder{ radius = 20, height = 30 }
  cad.solid.unite{ target = hat, tool = cad.solid.cylinder{ radius = 30, height = 1.5 } }
  cad.solid.shell{ open = face(hat, 0, 0, 30), thickness = "a" }
  return function(a)
    near(volume(cup), pi * (12000 - 0.25 * (20 - 0.5 / 3) - (20 - a) ^ 2 * (30 - a)))
    near(volume(hat), pi * (12750 - (20 - a) ^ 2 * (30 - a)))
  end
end)

case("a face is moved through another, and with its fillet", function()
  local block = cad.solid.hole{ target = box(60, 40, 20), at = { 30, 20, 20 }, diameter = 6, depth = 10 }
  cad.solid.move_faces{ faces = face(block, 30, 20, 10), by = { 0, 0, -15 } }
  near(volume(block), 20 * (2400 - 9 * pi))
  cad.history.undo{}
  cad.solid.move_faces{ faces = face(block, 30, 20, 10), by = { 0, 0, -5 } }
  near(cad.measure.holes{}[1].depth, 15)
  cad.solid.fillet{ edges = edge(block, 30, 0, 20), radius = 5 }
  cad.solid.offset_faces{ faces = face(block, 9, 20, 20), distance = 2 }
  near(volume(block), 22 * 2400 - 17 * 9 * pi - 60 * 25 * kit.CORNER)
end)

case("a feature's own name is as it was released, since scripts may refer to it", function()
  local block = cad.solid.hole{ target = box(60, 40, 20), at = { 30, 20, 20 }, diameter = 6 }
  cad.solid.offset_faces{ faces = face(block, 9, 20, 20) }
  cad.solid.restore{ faces = face(block, 33, 20, 10) }
  same(kit.status("Offset faces 1") .. kit.status("Restore 1"), "okok")
end)
