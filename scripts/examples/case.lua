-- A thin molded case with ribs and bosses, made from sheets.
cad.object.rename{ element = cad.object.list{}[1], name = "Case" }
cad.param.assign{ values = {
  long = "100 mm", wide = "60 mm", deep = "28 mm", wall = "2 mm", draft = "3 deg", crown = "3 mm", rib = "2 mm",
} }

local sketch = cad.sketch.new{ name = "Rim" }
local rim = cad.sketch.rectangle{ sketch = sketch, from = { -50, -30 }, to = { 50, 30 } }
cad.sketch.constrain{ kind = "fix", on = rim.points[1], value = { "-long / 2", "-wide / 2" } }
cad.sketch.constrain{ kind = "fix", on = rim.points[3], value = { "long / 2", "wide / 2" } }
cad.sketch.fillet{ at = rim.points, radius = 12 }
local body = cad.surface.draft{ name = "Walls", profile = sketch, direction = "-z", height = "deep + 2",
  angle = "draft" }

local section = cad.curve.arc{
  name = "Section",
  from = { "-long", "-wide / 2 - 2", "crown - deep" }, through = { "-long", 0, "-deep" },
  to = { "-long", "wide / 2 + 2", "crown - deep" },
}
local guide = cad.curve.line{ name = "Guide", from = { "-long", 0, "-deep" }, to = { "long", 0, "-deep" } }
local floor = cad.surface.sweep{ name = "Floor", profile = section, path = guide }

-- The pieces that are wanted are picked, and their joint is rounded.
cad.solid.attach{ target = body, tool = floor }
cad.solid.keep{
  faces = { cad.select.faces{ of = body, near = { 0, 30, -5 } }, cad.select.faces{ of = body, near = { 0, 0, -28 } } },
}
cad.solid.fillet{ name = "Foot", edges = cad.select.edges{ of = body, near = { 0, 28.7, -25.6 } }, radius = 5 }
cad.surface.thicken{ name = "Wall", target = body, thickness = "-wall" }
local inside = cad.select.faces{ of = body, near = { 0, 0, -25 } }

-- Bosses and a rib reach right through the floor, and join only its inner face.
local frame = cad.solid.box{ name = "Rib", size = { "long / 2", "rib", "deep" },
  at = { "-long / 4", "-rib / 2", "-deep - 12" } }
for i, x in ipairs{ "-long / 4", "long / 4" } do
  local boss = cad.solid.cylinder{ name = "Boss " .. i, radius = 5, height = "deep", at = { x, 0, "-deep - 5" } }
  cad.solid.unite{ target = frame, tool = boss }
end
cad.solid.unite{ name = "Joint", target = body, tool = frame, on = inside }
cad.solid.fillet{
  name = "Roots", radius = 0.8,
  edges = { cad.select.edges{ of = body, near = { 0, 1, -26 } }, cad.select.edges{ of = body, near = { 0, -1, -26 } } },
}
local screw = cad.solid.tapped_hole{ target = body, at = { "-long / 4", 0, -5 }, thread = "M4", depth = 10, tip = 118 }
cad.solid.mirror_pattern{ features = screw }
