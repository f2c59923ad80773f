-- A forged arm between two bosses, with draft and fillets.
cad.object.rename{ element = cad.object.list{}[1], name = "Arm" }
cad.param.assign{ values = {
  span = "100 mm", large = "22 mm", small = "14 mm", height = "30 mm", web = "12 mm", draft = "3 deg", blend = "2 mm",
} }

---Widest at the parting plane.
---@param name string
---@param x number|string
---@param radius string
---@param height string
---@return keryx.Element
local function boss(name, x, radius, height)
  local rim = cad.curve.circle{ name = name .. " rim", radius = radius, at = { x, 0, 0 } }
  return cad.solid.extrude{ name = name, profile = rim, height = height, taper = "draft" }
end

local body = boss("Large boss", 0, "large", "height")
local small = boss("Small boss", "span", "small", "0.75 * height")

local sketch = cad.sketch.new{ name = "Outline" }
local outline = cad.sketch.polyline{
  sketch = sketch, closed = true, points = { { 0, -13 }, { 100, -7 }, { 100, 7 }, { 0, 13 } },
}
local corners = { { 0, "-0.6 * large" }, { "span", "-0.5 * small" }, { "span", "0.5 * small" }, { 0, "0.6 * large" } }
for i, place in ipairs(corners) do
  cad.sketch.constrain{ kind = "fix", on = outline.points[i], value = place }
end
local arm = cad.solid.extrude{ name = "Web", profile = sketch, height = "web", taper = "draft" }
cad.solid.fillet{
  name = "Shoulders", radius = "blend + 0.5",
  edges = { cad.select.edges{ of = arm, near = { 50, 10, 12 } }, cad.select.edges{ of = arm, near = { 50, -10, 12 } } },
}
cad.solid.unite{ target = body, tool = arm }
cad.solid.unite{ target = body, tool = small }

-- One edge of each joint takes the rest of it along.
cad.solid.fillet{
  name = "Roots", radius = "blend",
  edges = { cad.select.edges{ of = body, near = { 21.4, 0, 12 } },
    cad.select.edges{ of = body, near = { 86.6, 0, 12 } } },
}
cad.solid.hole{ name = "Large bore", target = body, at = { 0, 0, "height" }, diameter = "large" }
cad.solid.counterbore{
  name = "Small bore", target = body, at = { "span", 0, "0.75 * height" },
  diameter = "0.7 * small", head_diameter = "1.1 * small", head_depth = 4,
}
