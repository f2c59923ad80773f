-- A V-belt pulley, turned from one profile.
cad.object.rename{ element = cad.object.list{}[1], name = "Pulley" }
cad.param.set{ name = "radius", value = "50 mm" }
cad.param.set{ name = "bore", value = "16 mm" }

local outline = {
  { "bore / 2", -14 }, { 15, -14 }, { 16, -3 }, { "radius - 15", -3 }, { "radius - 14", -10 }, { "radius", -10 },
  { "radius", -6.5 }, { "radius - 10", -3 }, { "radius - 10", 3 }, { "radius", 6.5 },
  { "radius", 10 }, { "radius - 14", 10 }, { "radius - 15", 3 }, { 16, 3 }, { 15, 14 }, { "bore / 2", 14 },
}
local points = {}
for i, corner in ipairs(outline) do
  points[i] = { corner[1], 0, corner[2] }
end
local profile = cad.curve.polyline{ name = "Profile", points = points, closed = true }
local body = cad.solid.revolve{ name = "Blank", profile = profile }

local roots = {}
for i, point in ipairs{ { 16, 0, 3 }, { 16, 0, -3 }, { 35, 0, 3 }, { 35, 0, -3 } } do
  roots[i] = cad.select.edges{ of = body, near = point }
end
cad.solid.fillet{ name = "Web", edges = roots, radius = 2 }

for i = 1, 5 do
  local x, y = ("(radius + 1) / 2 * cos(%d)"):format(72 * i), ("(radius + 1) / 2 * sin(%d)"):format(72 * i)
  cad.solid.hole{ name = "Window " .. i, target = body, at = { x, y, 3 }, diameter = "radius - 38" }
end
local key = cad.solid.box{ name = "Key", size = { "bore / 2 + 2.3", 5, 28 }, at = { 0, -2.5, -14 } }
cad.solid.cut{ name = "Keyway", target = body, tool = key }
