local kit, sketching = require("kit"), require("sketching")
local case, near, same, has, refused, set = kit.case, kit.near, kit.same, kit.has, kit.refused, kit.set
local new, hold, get, at = sketching.new, sketching.hold, sketching.get, sketching.at
local pi, sqrt = math.pi, math.sqrt

local function triangle()
  local s = new()
  local p, sides = s.chain(true, { { 0, 0 }, { 38, 2 }, { 15, -22 } })
  hold("fix", { p[1] })
  hold("horizontal", { sides[1] })
  hold("distance", { sides[1] }, 40, "ab")
  hold("distance", { sides[3] }, 30, "ac")
  return s, p, sides
end

case("a value with no solution is named, and the last good shape stays, also after saving", function()
  local s, p, sides = triangle()
  hold("distance", { sides[2] }, 50, "bc")
  local prism = cad.solid.extrude{ profile = s.sketch, height = 2 }
  has(set("bc", 500).failed[1].reason, "no solution with bc = 500")
  kit.reopen()
  near(at(p[3]), { 0, -30 })
  near(kit.volume(prism), 1200)
  same(table.concat(s.status().unsolved), "bc")
  same(s.status().state, "full")
  same(cad.feature.list{}[1].status, "failed")
  has(set("ab", -3).failed[1].reason, "ab = -3")
  set("ab", 500)
  same(#set("ac", 500).failed, 0)
  near(at(p[3]), { 250, -250 * sqrt(3) })
end)

case("redundant is told from contradictory, with the smallest set", function()
  local s = new()
  local r = cad.sketch.rectangle{ sketch = s.sketch, from = { 1, 1 }, to = { 30, 20 } }
  hold("distance", { r.curves[2] }, 25, "side")
  hold("distance", { r.curves[1] }, 40, "bottom")
  local top = hold("distance", { r.curves[3] }, 40, "top")
  local status = s.status()
  same(("%s %s %d"):format(status.state, status.cause, status.freedom), "over redundant 2")
  same(sketching.sorted(status.conflict):gsub(" #%d+", ""), "bottom top vertical vertical")
  has(set("top", 41).failed[1].reason, "contradict")
  same(s.status().cause, "contradictory")
  near(s.area(), 1000)
  hold("distance", { r.curves[3] }, 42, "again")
  same(sketching.sorted(s.status().conflict), "again top")
  cad.history.undo{}
  cad.sketch.remove{ of = top }
  s.is("under", 2)
  same(#cad.param.list{}, 2)
end)

case("the sides stay as drawn although a shape passes through itself while it is dimensioned", function()
  local s = new()
  local p, l = s.chain(true, { { 0, 0 }, { 40, 0 }, { 40, 10 }, { 10, 10 }, { 10, 30 }, { 0, 30 } })
  hold("fix", { p[1] })
  hold("horizontal", { l[1], l[3], l[5] })
  hold("vertical", { l[2], l[4], l[6] })
  for _, size in ipairs{ { 5, 100 }, { 2, 200 }, { 3, 300 }, { 4, 50 } } do
    hold("distance", { l[size[1]] }, size[2])
  end
  s.is("full")
  near(at(p[3]), { 400, 200 })
  near(s.area(), 400 * 200 + 100 * 50)
end)

case("distances to lines, directions and angles keep their sides", function()
  local s = new()
  local base, other = s.line({ 0, 0 }, { 10, 1 }), s.line({ 12, -5 }, { 1, -6 })
  local a, b = get(base).points, get(other).points
  hold("fix", { a[1] })
  hold("direction", { base }, 30)
  hold("horizontal_distance", { base }, 10)
  hold("distance", { base, other }, 70, "gap")
  hold("equal", { base, other })
  hold("perpendicular", { a[1], b[2], base })
  s.is("full")
  near(at(a[2]), { 10, 10 / sqrt(3) })
  near(at(b[1]), { 35 + 10, -35 * sqrt(3) + 10 / sqrt(3) })
  local arm = s.line({ -4, 9 }, a[1])
  hold("angle", { arm, base }, 60, "turn")
  hold("distance", { arm }, 2)
  near(get(arm).from, { 0, 2 })
  set("turn", 240)
  s.point(1, 1)
  set("turn", 330)
  near(get(arm).from, { 2, 0 })
  local apart = s.point(-3, 20)
  hold("distance", { base, apart }, 8)
  hold("vertical", { apart, a[1] })
  near(at(apart), { 0, 16 / sqrt(3) })
end)

case("circles touch outside or inside as they were drawn", function()
  local s = new()
  local first, second = s.circle({ 0, 0 }, 10), s.circle({ 30, 0 }, 5)
  hold("fix", { first, second })
  local above, around = s.circle({ 18, 12 }, 9), s.circle({ 15, 3 }, 28)
  for _, circle in ipairs{ above, around } do
    hold("tangent", { circle, first })
    hold("tangent", { second, circle })
  end
  hold("radius", { above }, 300)
  hold("diameter", { around }, 200)
  s.is("full")
  for circle, reach in pairs{ [above] = { 310, 305 }, [around] = { 90, 95 } } do
    local x = (reach[1] ^ 2 - reach[2] ^ 2 + 900) / 60
    near(at(circle), { x, sqrt(reach[1] ^ 2 - x ^ 2) })
  end
end)

case("arcs that join smoothly make an S, or an oval", function()
  for _, bend in ipairs{ -1, 1 } do
    local s = new()
    local first = cad.sketch.arc{ sketch = s.sketch, center = { 0, 0 }, from = { 10, 0 }, to = { 0, 10 } }
    hold("fix", { first })
    local second = cad.sketch.arc{ from = get(first).points[3], through = { -3, 10 - bend },
      to = { -5, 10 - 5 * bend } }
    hold("tangent", { first, second })
    hold("radius", { second }, 400)
    s.is("under", 1)
    near(at(second), { 0, 10 - 400 * bend })
  end
end)

case("symmetry holds points, lines and circles, and the other kinds hold too", function()
  local s = new()
  local axis, left, right = s.line({ 0, 0 }, { 10, 10 }), s.line({ 0, 5 }, { 0, 20 }), s.line({ 6, 1 }, { 21, -1 })
  local ring, image = s.circle({ -5, 30 }, 3), s.circle({ 28, -3 }, 4)
  hold("fix", { axis, left, ring })
  hold("symmetric", { left, right, axis })
  hold("symmetric", { axis, ring, image })
  near({ get(right).from[2], get(right).to[2], get(image).radius }, { 0, 0, 3 })
  near(at(image), { 30, -5 })
  local middle, center, rim, twin = s.point(1, 11), s.point(0, 0), s.point(-9, 31), s.point(12, 1)
  hold("midpoint", { left, middle })
  hold("center", { center, image })
  hold("on", { ring, rim })
  hold("horizontal", { rim, ring })
  hold("symmetric", { middle, twin, axis })
  hold("coincident", { get(right).points[1], s.point(7, 7) })
  s.is("under", 2)
  near({ at(middle), at(center), at(rim), at(twin) }, { { 0, 12.5 }, { 30, -5 }, { -8, 30 }, { 12.5, 0 } })
  same(#s.status().free, 4)
  local inner = s.circle({ -4, 29 }, 1)
  hold("concentric", { inner, ring })
  near(at(inner), { -5, 30 })
end)

case("a reference dimension measures, and takes no freedom", function()
  local s, p, sides = triangle()
  hold("perpendicular", { sides[1], sides[3] })
  local span = cad.sketch.constrain{ kind = "distance", on = { p[2], p[3] }, or_reference = true }
  local angle = cad.sketch.constrain{ kind = "angle", on = { sides[1], sides[2] }, reference = true }
  s.is("full")
  set("ac", 40)
  near({ get(span).value, get(angle).value }, { 40 * sqrt(2), 45 })
  cad.sketch.set{ of = span, reference = false }
  same(s.status().cause, "redundant")
end)

case("missing dimensions are added without moving anything, and the steps tell what rests on what", function()
  local s, p = triangle()
  cad.sketch.slot{ sketch = s.sketch, from = { 15, -8 }, to = { 22, -9 }, radius = 2 }
  local before = s.area()
  same(#cad.sketch.complete{ sketch = s.sketch }, 6)
  s.is("full")
  near(s.area(), before)
  same(sketching.sorted(cad.sketch.why{ of = p[2] }):gsub(" #%d+", ""), "ab fix horizontal")
  local order = {}
  for number, step in ipairs(cad.sketch.steps{ sketch = s.sketch }) do
    order[step.finds[1].id] = number
  end
  assert(order[p[1].id] < order[p[2].id] and order[p[2].id] < order[p[3].id])
end)

case("a drag holds the structure, and with resize the dimensions follow", function()
  local s, p = triangle()
  cad.sketch.drag{ of = p[3], to = { -100, 0.001 } }
  near(at(p[3]), { -30, 0 }, 1e-2)
  cad.sketch.drag{ of = p[2], to = { 70, 9 } }
  near(at(p[2]), { 40, 0 })
  cad.sketch.drag{ of = p[2], to = { 70, 9 }, resize = true }
  near({ at(p[2])[1], at(p[2])[2], cad.param.get{ name = "ab" } }, { 70, 0, 70 })
  cad.history.undo{}
  near(cad.param.get{ name = "ab" }, 40)
  local ring = s.circle({ 5, 5 }, 2)
  cad.sketch.drag{ of = ring, to = { 8, 9 } }
  near(get(ring).radius, 5)
  near(get(ring).length, 10 * pi)
end)

case("a dimension is named and changed, and follows formulas", function()
  local s = new()
  local line = s.line({ 0, 0 }, { 10, 0 })
  local length = hold("distance", { line })
  near(get(length).value, 10)
  cad.sketch.set{ of = length, value = "span = 1 in" }
  near({ get(line).length, cad.param.get{ name = "span" } }, { 25.4, 25.4 })
  cad.sketch.set{ of = length, value = 30 }
  near({ get(line).from, get(line).to }, { { -10, 0 }, { 20, 0 } })
  hold("fix", { get(line).points[1] }, { "span / 2", 3 })
  set("span", 50)
  near(get(line).from, { 25, 3 })
  refused(cad.param.remove, { name = "span" }, "is used by")
end)

case("what makes no sense is refused", function()
  local s, p, sides = triangle()
  local function no(args, ...)
    refused(cad.sketch.constrain, args, ...)
  end
  no({ kind = "radius", on = { sides[1] }, value = 3 }, "radius cannot be put on line")
  no({ kind = "parallel", on = { sides[1], sides[1] } }, "cannot be put on")
  no({ kind = "distance", on = { sides[2] }, value = -1 }, "greater than 0")
  no({ kind = "distance", on = { sides[2] }, value = "nothing" }, "no parameter nothing")
  no({ kind = "distance", on = { sides[2] }, value = "3 deg" }, "a length is needed")
  no({ kind = "distance", on = { sides[2] }, value = 3, name = "ab" }, "already")
  no({ kind = "distance", on = { sides[2] }, value = 3, name = "a b" }, "letters")
  no({ kind = "horizontal", on = { sides[2] }, value = 3 }, "value")
  no({ kind = "coincident", on = { p[1], new().point(0, 0) } }, "not in this sketch")
  no({ kind = "fix", on = { s.sketch } }, "not a part of a sketch")
  no({ kind = "fix", on = {} }, "empty")
  refused(cad.sketch.line, { from = p[1], to = p[1] }, "same place")
  refused(cad.sketch.line, { from = p[1], to = sides[1] }, "to: line", "not a point")
  refused(cad.sketch.point, { sketch = s.sketch, at = { 1, 2, 3 } }, "at", "two numbers")
  refused(cad.sketch.point, { sketch = s.sketch, at = { 1e300, 2 } }, "from the origin")
  refused(cad.sketch.point, { sketch = kit.box(1, 1, 1), at = { 1, 2 } }, "not a sketch")
  cad.feature.suppress{ feature = s.sketch }
  refused(cad.sketch.point, { sketch = s.sketch, at = { 1, 2 } }, "suppressed")
end)

case("what is free makes room, and neither vanishes nor turns over", function()
  local s = new()
  local large, small = s.circle({ 0, 0 }, 10), s.circle({ 15, 0 }, 5)
  local outer, inner = s.circle({ 0, 100 }, 10), s.circle({ 7, 100 }, 3)
  hold("tangent", { large, small })
  hold("tangent", { outer, inner })
  hold("radius", { large }, 300)
  hold("radius", { inner }, 100)
  local hub = s.circle({ 0, -500 }, 5)
  hold("distance", { hub, s.circle(get(hub).points[1], 7) }, 200)
  s.is("under", 11)
  assert(get(small).radius > 4 and get(hub).radius > 0.1 and at(inner)[1] > at(outer)[1])
  local arc = cad.sketch.arc{ sketch = s.sketch, from = { 0, 50 }, through = { 10, 53 }, to = { 20, 50 } }
  hold("radius", { arc }, 1000)
  near(get(arc).length, 20, 0.2)

  local t = new()
  local p, l = t.chain(true, { { 0, 0 }, { 100, 0 }, { 100, 10 }, { 60, 10 }, { 60, 30 }, { 0, 30 } })
  hold("fix", { p[1] })
  hold("horizontal", { l[1], l[3], l[5] })
  hold("vertical", { l[2], l[4], l[6] })
  hold("distance", { l[1] }, 20)
  assert(at(p[4])[1] > 0 and at(p[4])[1] < 20)
  local loose = t.line({ 200, 0 }, { 210, 0 })
  cad.sketch.drag{ of = get(loose).points[2], to = { 200, 70 } }
  near({ get(loose).from, get(loose).to }, { { 200, 0 }, { 200, 70 } })
end)
