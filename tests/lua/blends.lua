-- Fillets and chamfers that the kernel cannot make. The volumes are closed forms, or sums of their thin slices.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, box, edge, CORNER, pi = kit.volume, kit.box, kit.edge, kit.CORNER, math.pi
local is_sound, face = kit.is_sound, kit.face

-- How thick a fillet's sliver is, at a distance from the corner.
local function sliver(r, at)
  return at < r and r - math.sqrt(r * r - (r - at) ^ 2) or 0
end

local function integral(from, to, of)
  local sum, count = 0, 20000
  for i = 1, count do
    -- The steps crowd toward the ends, where the slopes are infinite.
    local angle = pi * (i - 0.5) / count
    sum = sum + of(from + (to - from) * (1 - math.cos(angle)) / 2) * math.sin(angle)
  end
  return sum * (to - from) * pi / 2 / count
end

follows("two fillets use up the face between them", { 4, 6, 5 }, function()
  local slab = box(50, 36, 12)
  cad.solid.fillet{ edges = { edge(slab, 50, 18, 0), edge(slab, 50, 18, 12) }, radius = "a" }
  return function(a) is_sound(slab, 50 * 36 * 12 - 2 * CORNER * a * a * 36) end
end)

case("a dome on a pin, and a ball's seat in a hole", function()
  local pin = cad.solid.cylinder{ radius = 5, height = 20 }
  cad.solid.fillet{ edges = edge(pin, 5, 0, 20), radius = 5 }
  is_sound(pin, 25 * pi * 15 + 2 / 3 * pi * 125)
  same(kit.shape(pin).faces, 3)
  local block = cad.solid.hole{ target = box(30, 30, 20), at = { 15, 15, 20 }, diameter = 10, depth = 12 }
  cad.solid.fillet{ edges = edge(block, 20, 15, 8), radius = 5 }
  is_sound(block, 18000 - 25 * pi * 7 - 2 / 3 * pi * 125)
end)

local function stepped()
  return cad.solid.unite{ target = box(60, 40, 10), tool = box(30, 40, 3, { 0, 0, 10 }) }
end

follows("a blend is as high as its step, or overflows it", { 2, 3, 5 }, function()
  local chamfered, rounded, filled = stepped(), stepped(), stepped()
  cad.solid.chamfer{ edges = edge(chamfered, 30, 20, 13), distance = "a" }
  cad.solid.fillet{ edges = edge(rounded, 30, 20, 13), radius = "a" }
  cad.solid.fillet{ edges = edge(filled, 30, 20, 10), radius = "a" }
  return function(a)
    local within = integral(0, math.min(a, 3), function(depth) return sliver(a, depth) end)
    is_sound(chamfered, 27600 - 20 * (a * a - math.max(a - 3, 0) ^ 2))
    is_sound(rounded, 27600 - 40 * within)
    is_sound(filled, 27600 + 40 * within)
  end
end)

local function under_circle(r, center, radius)
  return integral(center - radius, math.min(r, center + radius), function(y)
    return 2 * math.sqrt(radius * radius - (y - center) ^ 2) * sliver(r, y)
  end)
end

case("a fillet crosses a hole or a boss", function()
  local drilled = cad.solid.hole{ target = box(40, 30, 10), at = { 20, 4, 10 }, diameter = 4 }
  cad.solid.fillet{ edges = edge(drilled, 5, 0, 10), radius = 5 }
  is_sound(drilled, 12000 - 40 * pi - 1000 * CORNER + under_circle(5, 4, 2))
  local bossed = cad.solid.unite{ target = box(40, 30, 10),
    tool = cad.solid.cylinder{ at = { 20, 4, 10 }, radius = 2, height = 6 } }
  cad.solid.fillet{ edges = edge(bossed, 5, 0, 10), radius = 5 }
  is_sound(bossed, 12000 + 24 * pi - 1000 * CORNER + under_circle(5, 4, 2))
  local angle = cad.solid.hole{ target = cad.solid.unite{ target = box(40, 30, 10),
    tool = box(40, 5, 20, { 0, -5, 0 }) },
    at = { 20, 4, 10 }, diameter = 4 }
  cad.solid.fillet{ edges = edge(angle, 5, 0, 10), radius = 5 }
  is_sound(angle, 16000 - 40 * pi + 1000 * CORNER - under_circle(5, 4, 2))
  near(cad.measure.holes{ of = angle }[1].diameter, 4)
end)

case("a chamfer around a boss runs off the sides of its plate", function()
  local plate = cad.solid.unite{ target = box(60, 24, 5),
    tool = cad.solid.cylinder{ at = { 30, 12, 5 }, radius = 10, height = 15 } }
  cad.solid.chamfer{ edges = edge(plate, 40, 12, 5), distance = 4 }
  local function ring(radius)
    return (2 * pi - 4 * math.acos(math.min(1, 12 / radius))) * radius * (14 - radius)
  end
  is_sound(plate, 7200 + 1500 * pi + integral(10, 12, ring) + integral(12, 14, ring))
end)

case("fillets meet in miters around a block that they are as high as", function()
  local base = cad.solid.unite{ target = box(60, 60, 10), tool = box(20, 20, 4, { 20, 20, 10 }) }
  local roots = { edge(base, 30, 20, 10), edge(base, 40, 30, 10), edge(base, 30, 40, 10), edge(base, 20, 30, 10) }
  cad.solid.fillet{ edges = roots, radius = 4 }
  is_sound(base, 37600 + integral(0, 4, function(at) return 4 * (20 + 2 * at) * sliver(4, at) end))
end)

case("edges that work in groups work as one", function()
  local base = cad.solid.unite{ target = box(120, 50, 14), tool = box(52, 36, 22, { 34, 7, 14 }) }
  cad.solid.fillet{ radius = 4, edges = { edge(base, 60, 7, 14), edge(base, 60, 43, 14), edge(base, 0, 0, 7),
    edge(base, 120, 0, 7), edge(base, 0, 50, 7), edge(base, 120, 50, 7) } }
  is_sound(base, 120 * 50 * 14 + 52 * 36 * 22 + CORNER * 16 * (2 * 52 - 4 * 14))
end)

case("corners that are rounded after the rim end in balls", function()
  local block = box(40, 30, 20)
  cad.solid.fillet{ radius = 3,
    edges = { edge(block, 20, 0, 20), edge(block, 20, 30, 20), edge(block, 0, 15, 20), edge(block, 40, 15, 20) } }
  cad.solid.fillet{ edges = cad.select.edges{ of = block, parallel = "z" }, radius = 3 }
  is_sound(block, (1200 - 36 * CORNER) * 17 + 34 * 24 * 3 + 58 * pi * 4.5 + 18 * pi)
end)

follows("a face keeps its name whichever way its fillet is made", { 4, 6, 3 }, function()
  local slab = box(50, 36, 12)
  cad.solid.fillet{ edges = { edge(slab, 50, 18, 0), edge(slab, 50, 18, 12) }, radius = "a" }
  local upper = kit.face(slab, 49, 18, 11)
  return function(a) near(cad.measure.face{ face = upper }.radius, a) end
end)

case("one that is wider than both of its faces is refused", function()
  local plate = box(40, 30, 10)
  refused(cad.solid.fillet, { edges = edge(plate, 20, 0, 10), radius = 35 }, "would work")
  local pin = cad.solid.cylinder{ radius = 5, height = 20 }
  refused(cad.solid.fillet, { edges = edge(pin, 5, 0, 20), radius = 6 }, "would work")
end)

case("a blend of any edge of a random part is sound, and no larger than its sliver allows", function()
  math.randomseed(25)
  local random, made = math.random, 0
  for _ = 1, 30 do
    cad.file.new{}
    local part = box(60, 40, 10)
    cad.solid.unite{ target = part, tool = box(random(4, 20), random(4, 20), random(2, 6),
      { random(0, 9), random(0, 9), 10 }) }
    cad.solid.cut{ target = part, tool = box(random(4, 20), random(4, 20), 20,
      { random(32, 38), random(-2, 9), random(2, 8) }) }
    cad.solid.hole{ target = part, at = { random(8, 50), 35, 10 }, diameter = random(2, 8) }
    local edges, before, size = cad.select.edges{ of = part }, volume(part), random(2, 7)
    local picked = edges[random(#edges)]
    local length = cad.measure.edge{ edge = picked }.length
    if pcall(cad.solid.fillet, { edges = picked, radius = size }) then
      made = made + 1
      local change = math.abs(volume(part) - before)
      assert(change > 0 and change <= CORNER * size * size * (length + 2 * pi * size))
      assert(kit.shape(part).valid and #cad.measure.faults{ of = part } == 0)
    end
  end
  assert(made >= 24, made)
end)

-- Whichever is made first, the two arcs meet halfway up, and the second moves out from the wall by the lag.
follows("fillets that overlap on a step roll on each other", { 2, 3, 2.4 }, function()
  local step = stepped()
  cad.solid.fillet{ edges = { edge(step, 30, 20, 10), edge(step, 30, 20, 13) }, radius = "a" }
  return function(a)
    local lag = 2 * a - math.sqrt(3 * (4 * a - 3))
    is_sound(step, 27600 + 40 * 1.5 * lag)
    same(kit.shape(step).faces, 9)
  end
end)

case("they do so around a low pad and a low boss", function()
  local pad = cad.solid.unite{ target = box(60, 40, 10), tool = box(20, 16, 3, { 20, 12, 10 }) }
  local boss = cad.solid.unite{ target = box(60, 40, 10),
    tool = cad.solid.cylinder{ at = { 30, 20, 10 }, radius = 8, height = 3 } }
  local lag = 4 - math.sqrt(15)
  local function flare(height) return height < 1.5 and sliver(2, height) or lag - sliver(2, 3 - height) end
  for part, area in pairs{
    [pad] = function(height) return (20 + 2 * flare(height)) * (16 + 2 * flare(height)) end,
    [boss] = function(height) return pi * (8 + flare(height)) ^ 2 end,
  } do
    for _, z in ipairs{ 10, 13 } do
      cad.solid.fillet{ edges = cad.select.edges{ of = part, min = { 1, 1, z }, max = { 59, 39, z } }, radius = 2 }
    end
    is_sound(part, 24000 + integral(0, 1.5, area) + integral(1.5, 3, area))
  end
end)

case("fillets overflow a pad that has draft on one side, and still meet at its corners", function()
  local pad = box(20, 16, 8, { 20, 12, 10 })
  cad.solid.draft{ faces = face(pad, 40, 20, 14), neutral = face(pad, 30, 20, 10), angle = 2 }
  local part = cad.solid.unite{ target = box(60, 40, 10), tool = pad }
  cad.solid.fillet{ edges = cad.select.edges{ of = part, convex = false }, radius = 9 }
  local center = 9 * kit.tan(44)
  local function area(height)
    local leaning = center - math.sqrt(81 - (9 - height) ^ 2)
    return (20 + sliver(9, height) + leaning) * (16 + 2 * sliver(9, height))
  end
  is_sound(part, 24000 + integral(0, 8, area))
end)
