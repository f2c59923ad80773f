local kit = require("kit")
local case, near, same, volume, box, edge, set = kit.case, kit.near, kit.same, kit.volume, kit.box, kit.edge, kit.set

local function center(selection)
  return cad.measure.edge{ edge = selection }.centroid
end

local function slotted()
  set("slot", 18)
  local plate = box(40, 30, 10)
  return plate, cad.solid.cut{ target = plate, tool = box(4, 30, 5, { "slot", 0, 5 }) }
end

case("every edge and face of a primitive follows a change of size", function()
  set("k", 1)
  local block = box("4 * k", "3 * k", "2 * k")
  local edges, faces, before = cad.select.edges{ of = block }, cad.select.faces{ of = block }, {}
  local function centers()
    local all = {}
    for _, one in ipairs(edges) do table.insert(all, center(one)) end
    for _, one in ipairs(faces) do table.insert(all, cad.measure.face{ face = one }.centroid) end
    return all
  end
  for i, at in ipairs(centers()) do before[i] = { at[1] * 7, at[2] * 7, at[3] * 7 } end
  kit.reopen()
  set("k", 7)
  near(centers(), before)
end)

case("a piece of a split edge stays that piece, however far the split moves", function()
  local plate = slotted()
  local left, right = edge(plate, 5, 0, 10), edge(plate, 35, 0, 10)
  set("slot", 2)
  near({ center(left)[1], center(right)[1] }, { 1, 23 })
  set("slot", 34)
  near({ center(left)[1], center(right)[1] }, { 17, 39 })
end)

case("a piece that is gone is lost, and not taken for its namesake", function()
  local plate = slotted()
  cad.solid.fillet{ name = "round", edges = edge(plate, 5, 0, 10), radius = 1 }
  local failed = set("slot", -1).failed
  same(failed[1].name, "round")
  kit.has(failed[1].reason, "lost")
  near(volume(), 12000 - 450)
  same(#set("slot", 10).failed, 0)
  near(volume(), 12000 - 600 - 10 * kit.CORNER)
end)

case("a face piece is not confused by holes that move to the other piece", function()
  local plate = slotted()
  set("x", 5)
  for i = 1, 4 do cad.solid.hole{ target = plate, at = { "x", 6 * i, 10 }, diameter = 2 } end
  local left = kit.face(plate, 12, 15, 10)
  set("x", 30)
  near(cad.measure.face{ face = left }.centroid, { 9, 15, 10 })
end)

case("an edge that is split later is filleted in all its pieces", function()
  local plate = slotted()
  set("slot", 100)
  cad.solid.fillet{ edges = edge(plate, 20, 0, 10), radius = 1 }
  set("slot", 10)
  near(volume(), 12000 - 600 - 36 * kit.CORNER)
end)

case("the two ends of a hole across a bar are told apart, even when the bar is turned over", function()
  set("turn", 0)
  local bar = cad.solid.cylinder{ radius = 10, height = 30 }
  cad.solid.hole{ target = bar, at = { 0, 10, 15 }, axis = "-y", diameter = 4 }
  cad.solid.rotate{ target = bar, angle = "turn" }
  local front, back = edge(bar, 0, -10, 17), edge(bar, 0, 10, 17)
  assert(center(front)[2] < -9 and center(back)[2] > 9)
  set("turn", 180)
  assert(center(front)[2] > 9 and center(back)[2] < -9)
end)

case("edges of a merged face survive its parting", function()
  set("h", 10)
  local body = cad.solid.unite{ target = box(20, 20, 10), tool = box(20, 20, "h", { 20, 0, 0 }) }
  cad.solid.hole{ target = body, at = { 30, 10, 30 }, diameter = 4 }
  local rim = edge(body, 32, 10, 10)
  set("h", 14)
  near(center(rim), { 30, 10, 14 })
end)

case("an edge outlives a fillet that trimmed it", function()
  local block = box(20, 20, 20)
  local first = cad.solid.fillet{ edges = edge(block, 0, 0, 10), radius = 4 }
  local top = edge(block, 12, 0, 20)
  cad.feature.suppress{ feature = first }
  near(center(top), { 10, 0, 20 })
end)

case("the faces of swept solids are named for the profile's segments", function()
  set("r", 5)
  local points = { { 2, 0, 0 }, { "r", 0, 0 }, { "r", 0, 4 }, { 2, 0, 4 } }
  local profile = cad.curve.polyline{ points = points, closed = true }
  local ring, bar = cad.solid.revolve{ profile = profile }, cad.solid.extrude{ profile = profile, height = 3 }
  local rim, top, corner = edge(ring, 0, 5, 4), kit.face(ring, 0, 3, 4), edge(bar, 5, 1.5, 4)
  set("r", 9)
  near(cad.measure.edge{ edge = rim }.radius, 9)
  near(cad.measure.face{ face = top }.centroid, { 0, 0, 4 })
  near(center(corner), { 9, 1.5, 4 })
  cad.feature.edit{ feature = ring, set = { angle = 270 } }
  near(cad.measure.edge{ edge = rim }.length, 13.5 * math.pi)
end)

case("a corner of a profile stays itself when points are added, reordered, moved and removed", function()
  local a, b, c, d, extra = { 0, 0, 0 }, { 40, 0, 0 }, { 40, 30, 0 }, { 0, 30, 0 }, { 20, -10, 0 }
  local profile = cad.curve.polyline{ points = { a, b, c, d }, closed = true }
  local corner = edge(cad.solid.extrude{ profile = profile, height = 10 }, 40, 30, 5)
  local function redrawn(...)
    cad.feature.edit{ feature = profile, set = { points = { ... } } }
    return center(corner)
  end
  near(redrawn(a, extra, b, c, d), { 40, 30, 5 })
  kit.reopen()
  near(redrawn(d, c, b, extra, a), { 40, 30, 5 })
  near(redrawn(d, { 50, 35, 0 }, b, extra, a), { 50, 35, 5 })
  kit.has(select(2, pcall(redrawn, d, b, extra, a)), "lost")
end)

case("the entry of a cross hole stays the entry as it crosses the bar's seam", function()
  set("a", 10)
  local bar = cad.solid.cylinder{ radius = 10, height = 40 }
  local at, axis = { "10 * cos(a)", "10 * sin(a)", 20 }, { "-cos(a)", "-sin(a)", 0 }
  cad.solid.hole{ target = bar, at = at, axis = axis, diameter = 6 }
  local entry = edge(bar, 10, 2, 23)
  for _, angle in ipairs{ 0, 20, 100, 170, 190, 280, 350 } do
    set("a", angle)
    near(center(entry), { 9.77 * math.cos(math.rad(angle)), 9.77 * math.sin(math.rad(angle)), 20 }, 0.02)
  end
end)

case("a mirrored copy has names of its own", function()
  set("w", 10)
  local half = box("w", 10, 10)
  cad.solid.unite{ target = half, tool = cad.solid.mirror{ target = half, copy = true } }
  local left = edge(half, -10, 0, 5)
  set("w", 25)
  near(center(left), { -25, 0, 5 })
end)

case("an imported part keeps its edges under later edits", function()
  box(40, 30, 10)
  cad.file.export{ path = "plain.step" }
  cad.file.new{}
  set("y", 15)
  local part = cad.file.import{ path = "plain.step" }
  cad.solid.hole{ target = part, at = { 20, "y", 10 }, diameter = 8 }
  cad.solid.fillet{ edges = edge(part, 40, 0, 5), radius = 3 }
  os.remove("plain.step")
  kit.reopen()
  same(#set("y", 30).failed, 0)
  near(volume(), 12000 - 80 * math.pi - 90 * kit.CORNER)
  same(cad.measure.face{ face = kit.face(part, 40, 0, 5) }.type, "cylinder")
end)

-- Each face, edge and vertex has a reference that resolves.
local function all_can_be_picked(body)
  same(#cad.select.faces{ of = body }, kit.shape(body).faces)
  for _, face in ipairs(cad.select.faces{ of = body }) do assert(cad.measure.face{ face = face }.area > 0) end
  for _, one in ipairs(cad.select.edges{ of = body }) do assert(cad.measure.edge{ edge = one }.length > 0) end
  for _, vertex in ipairs(cad.select.vertices{ of = body }) do cad.geometry.closest{ of = vertex, to = { 0, 0, 0 } } end
end

case("twin fillets are told apart, even when the body is turned over", function()
  set("turn", 0)
  local body = cad.solid.cylinder{ radius = 24.5, height = 40 }
  local path = cad.curve.arc{ from = { -15, 0, 3 }, through = { -32, 0, 20 }, to = { -15, 0, 37 } }
  local section = cad.curve.ellipse{ radii = { 5, 2 }, at = { -15, 0, 3 }, axis = "x" }
  cad.solid.unite{ target = body, tool = cad.solid.sweep{ profile = section, path = path } }
  cad.solid.fillet{ edges = { edge(body, -24.5, 0, 36.4), edge(body, -24.5, 0, 3.6) }, radius = 1 }
  cad.solid.rotate{ target = body, axis = "x", at = { 0, 0, 20 }, angle = "turn" }
  local upper = kit.face(body, -24.7, 0, 36.5)
  assert(cad.measure.face{ face = upper }.centroid[3] > 30)
  same(#cad.select.faces{ of = body }, kit.shape(body).faces)
  set("turn", 180)
  assert(cad.measure.face{ face = upper }.centroid[3] < 10)
end)

case("the walls of a thickened strip and their edges keep their sides at every length", function()
  set("top", 85)
  local points = { { 0, 0, 65 }, { "top", 0, 65 }, { "top + 37", 0, 0 }, { "top", 0, 0 } }
  local strip = cad.surface.extrude{ profile = cad.curve.polyline{ points = points }, height = 56.26, direction = "y" }
  local body = cad.surface.thicken{ target = strip, thickness = 4 }
  local edges, sides = cad.select.edges{ of = body }, {}
  for i, one in ipairs(edges) do sides[i] = center(one)[2] end
  for top = 70, 100, 1.5 do
    set("top", top)
    for i, one in ipairs(edges) do near(center(one)[2], sides[i]) end
  end
end)

case("circles that lie one within the other are told apart by their size", function()
  set("r", 20)
  local ring = cad.solid.revolve{ profile = kit.circle(5, { "r", 0, 0 }, "y") }
  cad.solid.cut{ target = ring, tool = box(200, 200, 10, { -100, -100, 3 }) }
  local inner, outer = edge(ring, 0, 16, 3), edge(ring, 0, 24, 3)
  set("r", 50)
  near({ cad.measure.edge{ edge = inner }.radius, cad.measure.edge{ edge = outer }.radius }, { 46, 54 })
end)

case("everything on a symmetric body can be picked", function()
  local cross = cad.solid.cylinder{ radius = 10, height = 60, at = { 0, 0, -30 } }
  cad.solid.unite{ target = cross, tool = cad.solid.cylinder{ radius = 6, height = 60, at = { -30, 0, 0 },
    axis = "x" } }
  cad.solid.fillet{ edges = { edge(cross, 10, 0, 6), edge(cross, -10, 0, 6) }, radius = 1 }
  all_can_be_picked(cross)
  local ring = cad.solid.revolve{ profile = kit.circle(2, { 20, 0, 0 }, "y") }
  cad.solid.cut{ target = ring, tool = cad.solid.revolve{ profile = kit.circle(3, { 0, 20, 0 }, "z"), axis = "x" } }
  all_can_be_picked(ring)
  local ball = cad.solid.sphere{ radius = 10 }
  cad.solid.intersect{ target = ball, tool = box(16, 16, 16, { -8, -8, -8 }) }
  all_can_be_picked(ball)
end)
