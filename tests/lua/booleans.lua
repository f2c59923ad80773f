-- Booleans of any mix, the choice of pieces, and bodies of several cells and kinds.
local kit = require("kit")
local follows, near, same, refused, shape, volume = kit.follows, kit.near, kit.same, kit.refused, kit.shape, kit.volume
local area, box, edge, face, polygon, chain = kit.area, kit.box, kit.edge, kit.face, kit.polygon, kit.chain
local sheet, circle = kit.sheet, kit.circle
local pi = math.pi

local function wall(x)
  local corners = { { x, -50, -50 }, { x, 50, -50 }, { x, 50, 50 }, { x, -50, 50 } }
  return cad.surface.fill{ boundary = polygon(table.unpack(corners)) }
end

follows("a sheet cuts a solid, and a solid a sheet", { 3, 7 }, function()
  local ahead = cad.solid.cut{ target = box(10, 10, 10), tool = sheet(-5, 15, "a") }
  local behind = cad.solid.intersect{ target = box(10, 10, 10), tool = sheet(-5, 15, "a") }
  cad.solid.chamfer{ edges = edge(behind, 5, 0, 3), distance = 1 }
  local holed = cad.solid.cut{ target = sheet(-10, 10, 1), tool = cad.solid.cylinder{ radius = "a" } }
  local disc = cad.solid.intersect{ target = sheet(-10, 10, 1), tool = cad.solid.cylinder{ radius = "a" } }
  local hat = cad.solid.unite{ target = sheet(-10, 10, 1), tool = cad.solid.cylinder{ radius = "a", height = 5 } }
  local tubed = cad.solid.cut{ target = box(20, 20, 5, { -10, -10, 1 }),
    tool = cad.surface.extrude{ profile = circle("a") } }
  refused(cad.solid.cut, { target = ahead, tool = sheet(-5, 5, 8) }, "right through")
  refused(cad.solid.cut, { target = ahead, tool = sheet(-5, 15, 80) }, "right through")
  return function(a)
    near({ volume(ahead), shape(ahead).min[3], volume(behind) }, { 100 * (10 - a), a, 100 * a - 5 })
    near({ area(holed), area(disc), area(hat) }, { 400 - pi * a * a, pi * a * a, 400 + 8 * pi * a })
    near(volume(tubed), 5 * (400 - pi * a * a))
  end
end)

follows("sheets trim each other, and close into a solid", { 3, 7 }, function()
  local cut = cad.solid.cut{ target = sheet(0, 10, 0), tool = wall("a") }
  local can = cad.surface.extrude{ profile = circle(5), height = 20 }
  cad.solid.intersect{ target = can, tool = sheet(-9, 9, "10 + a") }
  same(shape(can).kind, "sheet")
  cad.solid.intersect{ target = can, tool = cad.surface.reverse{ target = sheet(-9, 9, 2) } }
  local overlapping = cad.solid.unite{ target = sheet(0, 10, 0), tool = sheet("a", 20, 0) }
  return function(a)
    near({ area(cut), volume(can), area(overlapping) },
      { 10 * (10 - a), 25 * pi * (8 + a), 100 + (20 - a) ^ 2 - (10 - a) ^ 2 })
    same(shape(overlapping).faces, 1)
  end
end)

follows("only the chosen intersections are used", { 2, 3.5 }, function()
  local function peg()
    return cad.solid.cylinder{ radius = "a", height = 20, at = { 10, 10, -9 } }
  end
  local thin = box(20, 20, 1)
  cad.solid.unite{ target = thin, tool = peg(), on = face(thin, 1, 1, 1) }
  cad.solid.fillet{ edges = edge(thin, 12, 10, 1), radius = 1 }
  local channel = cad.solid.cut{ target = box(20, 20, 10), tool = box(20, 18, 8, { 0, 2, 1 }) }
  cad.solid.cut{ target = channel, tool = peg(), on = face(channel, 1, 9, 10) }
  refused(cad.solid.unite, { target = channel, tool = peg(), on = face(channel, 9, 0, 5) }, "does not meet")
  return function(a)
    local bead = 2 * pi * (kit.CORNER * a + 5 / 6 - pi / 4)
    near({ volume(thin), shape(thin).min[3], volume(channel) }, { 400 + 10 * pi * a * a + bead, 0, 1120 - pi * a * a })
  end
end)

follows("pieces are kept by their faces", { 2, 3.5 }, function()
  local thin = box(20, 20, 1)
  cad.solid.attach{ target = thin, tool = cad.solid.cylinder{ radius = "a", height = 20, at = { 10, 10, -9 } } }
  same(shape(thin).solids, 4)
  cad.solid.keep{ faces = face(thin, 10, 10, -9), discard = true }
  local crossed = cad.solid.attach{ target = sheet(0, 10, 0), tool = sheet(20, 30, 0) }
  local corner = cad.surface.extrude{ profile = chain({ "a", 0, -5 }, { "a", 10, -5 }), height = 12 }
  cad.solid.attach{ target = crossed, tool = corner }
  cad.solid.keep{ faces = { face(crossed, 9, 5, 0), face(crossed, 2, 5, 6) } }
  cad.solid.fillet{ edges = edge(crossed, 2, 5, 0), radius = 1 }
  return function(a)
    near({ volume(thin), shape(thin).solids, shape(thin).faces }, { 400 + 10 * pi * a * a, 1, 8 })
    near(area(crossed), 10 * (17 - a - 2 + pi / 2))
  end
end)

follows("cells share their faces, and come apart", { 4, 6 }, function()
  local cells = cad.solid.split{ target = box(9, 9, 9), at = { 0, 0, "a" } }
  cad.solid.split{ target = cells, at = { 3, 0, 0 }, normal = "x" }
  cad.solid.hole{ target = cells, at = { 6, 4, 9 }, diameter = 2 }
  refused(cad.solid.fillet, { edges = edge(cells, 0, 0, 1), radius = 1 }, "several cells")
  refused(cad.solid.split, { target = cells, at = { 0, 0, 40 } }, "right through")
  local step = cad.surface.extrude{
    profile = chain({ -1, 20, "a" }, { 5, 20, "a" }, { 5, 20, 2 }, { 11, 20, 2 }), direction = "y", height = -30,
  }
  local halves = cad.solid.split{ target = box(10, 10, 10), tool = step, apart = true }
  local pieces = cad.solid.separate{ target = cad.solid.split{ target = box(9, 9, 9), at = { 0, 0, "a" } } }
  return function(a)
    near({ shape(cells).solids, shape(cells).faces, volume(cells) }, { 4, 22, 729 - 9 * pi })
    local second, first = table.unpack(cad.body.list{ of = halves })
    near({ volume(first), volume(second) }, { 50 * (a + 2), 1000 - 50 * (a + 2) })
    near({ #cad.body.list{ of = pieces }, volume(pieces) }, { 2, 729 })
  end
end)

follows("a sheet and a wire are joined to a solid", { 5, 8 }, function()
  local body = cad.solid.attach{ target = box(10, 10, 10), tool = chain({ 5, 5, 10 }, { 5, 5, "10 + a" }) }
  local fin = cad.surface.extrude{ profile = chain({ 10, 5, 0 }, { "10 + a", 5, 0 }), height = 10 }
  cad.solid.attach{ target = body, tool = fin }
  refused(cad.solid.hole, { target = body, at = { 2, 2, 10 }, diameter = 1 }, "several cells or kinds")
  return function(a)
    near({ volume(body), area(body), shape(body).faces, shape(body).centroid }, { 1000, 600 + 10 * a, 8, { 5, 5, 5 } })
    near(shape(body).max, { 10 + a, 10, 10 + a })
    cad.file.export{ path = "mixed.step" }
  end
end)
