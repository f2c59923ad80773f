-- A block that is cut, rounded and pushed into a mouse.
cad.object.rename{ element = cad.object.list{}[1], name = "Mouse" }
cad.param.set{ name = "hump", value = "2.5 mm" }
local body = cad.solid.box{ name = "Block", size = { 116, 66, 34 }, at = { -58, -33, 0 } }

cad.freeform.cut{ name = "Buttons", target = body, at = { -20, 0, 34 }, normal = { -0.3, 0, 1 } }
cad.freeform.cut{ name = "Heel", target = body, at = { 58, 0, 0 }, normal = { 1, 0, 0.35 } }
for _, side in ipairs{ -1, 1 } do
  local name = side < 0 and "Left" or "Right"
  cad.freeform.cut{ name = name, target = body, at = { 58, 33 * side, 0 }, normal = { -0.05, side, 0.12 } }
end

-- The sole stays flat, and the gentle ridge behind the buttons gets a long radius.
local edges, radii = {}, {}
for _, edge in ipairs(cad.select.edges{ of = body }) do
  local x, y, z = table.unpack(cad.geometry.evaluate{ of = edge, t = 0.5 }.point)
  if z > 1 then
    local is_ridge = math.abs(x + 20) < 1 and math.abs(y) < 1
    table.insert(edges, edge)
    table.insert(radii, is_ridge and 60 or 18)
  end
end
cad.freeform.round{ name = "Shell", edges = edges, radii = radii }

local rim = "34 + 0.6 * hump"
cad.freeform.deform{
  name = "Palm",
  face = cad.select.faces{ of = body },
  peak = { 12, 0, "34 + hump" },
  first = { { -6, 0, rim }, { 26, 0, rim } },
  second = { { 12, -12, rim }, { 12, 12, rim } },
  reach = 11,
}
