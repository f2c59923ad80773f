-- Calls all that the plugin has. `old.krx` holds a foot of stock, from the first version of its data.
local function near(found, expected)
  for i, number in ipairs(expected) do
    assert(math.abs(found[i] - number) < 1e-6, ("%d: %s is not %s"):format(i, found[i], number))
  end
end

cad.file.open{ path = "old.krx" }
near(cad.veteran.cut_stock{}, { 303.8, 1 })
assert(cad.veteran.panel{}[1].text == "2 bars" and cad.veteran.marks{}[1].color == "#c8000080")

local survey = cad.veteran.survey{}
near(survey.numbers, { 18, -4.5, 0.2, 3, 4, 4, 4 })
near({ #survey.points, #survey.triangles }, { 72, 36 })

cad.param.set{ name = "r", value = 3 }
local peg = cad.veteran.peg{ on = cad.select.edges{ of = cad.curve.circle{ radius = "r" } } }
cad.param.set{ name = "r", value = 5 }
near({ cad.measure.shape{ of = peg }.volume, cad.measure.shape{ of = peg }.max[3] }, { 48 * math.pi, 4 })

local call = cad.veteran.poke{ event = { type = "release", point = { 3, 4, 0 } }, state = { 0, 0, 0 } }.call
assert(call.command == "solid.sphere" and call.args.radius == 5)

cad.file.save{}
cad.file.export{ path = "two.cube" }
cad.file.open{ path = "two.cube" }
near({ cad.measure.shape{}.volume }, { 8 })
print("whole")
