-- Datums, dimensions, tolerances and notes on the model.
local kit = require("kit")
local case, near, same, refused, face = kit.case, kit.near, kit.same, kit.refused, kit.face

local NOTE = "Don't paint; 表面 \\ #1=(x)"

-- A plate with one callout of each kind.
local function toleranced(width)
  local plate = kit.box(width or 60, 40, 10)
  cad.solid.hole{ target = plate, at = { 20, 20, 10 }, diameter = 12 }
  cad.solid.chamfer{ edges = kit.edge(plate, 30, 40, 10), distance = 3 }
  local bottom, left, bore = face(plate, 40, 5, 0), face(plate, 0, 20, 5), face(plate, 26, 20, 5)
  cad.pmi.datum{ name = "base", faces = bottom, letter = "A" }
  cad.pmi.datum{ name = "side", faces = left, letter = "B" }
  cad.pmi.dimension{ name = "bore", faces = bore, fit = "H7" }
  cad.pmi.dimension{ name = "width", kind = "distance", faces = left, to = face(plate, 99, 20, 5), upper = 0.2,
    lower = -0.1, at = { 30, -15, 0 } }
  cad.pmi.angle{ name = "bevel", faces = face(plate, 30, 38.5, 8.5), to = face(plate, 40, 5, 10), upper = 0.5 }
  cad.pmi.tolerance{ name = "flat", faces = bottom, value = "0.002 in", unit = "in" }
  cad.pmi.tolerance{ name = "place", faces = bore, kind = "position", value = 0.25, zone = "diameter",
    modifier = "maximum", datums = "A, B" }
  cad.pmi.note{ name = "finish", faces = left, text = NOTE }
  return plate
end

local function callouts()
  local named, rows = {}, cad.pmi.list{}
  for _, row in ipairs(rows) do
    named[row.letter or row.kind or row.type] = row
  end
  return named, #rows
end

local function holds(diameter, width)
  local found, count = callouts()
  same(count, 8)
  for name, row in pairs(found) do
    assert(not row.fault, ("%s: %s"):format(name, row.fault))
  end
  near({ found.diameter.value, found.distance.value, found.angle.value }, { diameter, width, 135 })
  near({ found.distance.upper, found.distance.lower, found.angle.upper, found.angle.lower }, { 0.2, -0.1, 0.5, -0.5 })
  near({ found.flatness.value, found.position.value }, { 0.0508, 0.25 })
  same(found.diameter.fit, "H7")
  same(table.concat({ found.position.zone, found.position.modifier, found.position.datums }, " "),
    "diameter maximum A B")
  same(found.note.text, NOTE)
  near(cad.measure.face{ face = found.position.faces[1] }.radius, diameter / 2)
  near(cad.measure.face{ face = found.A.faces[1] }.direction, { 0, 0, -1 })
  near(cad.measure.face{ face = found.B.faces[1] }.direction, { -1, 0, 0 })
end

local function sent(options)
  options.path = "toleranced.step"
  local report = cad.file.export(options)
  cad.file.new{}
  return cad.file.import{ path = "toleranced.step" }, report
end

kit.follows("callouts follow a native part", { 60, 75, 50 }, function()
  toleranced("a")
  return function(width) holds(12, width) end
end)

for _, unit in ipairs{ "mm", "in" } do
  case("they go through AP242 in " .. unit .. ", and follow direct edits", function()
    toleranced()
    local part = sent{ unit = unit }
    holds(12, 60)
    same(callouts().flatness.unit or "mm", unit)
    near(callouts().distance.at, { 30, -15, 0 })
    cad.solid.edit_hole{ faces = face(part, 26, 20, 5), diameter = 16, to = { 25, 20, 0 } }
    cad.solid.offset_faces{ faces = face(part, 60, 20, 5), distance = 4 }
    holds(16, 64)
    kit.reopen()
    same(#cad.feature.regenerate{}.failed, 0)
    holds(16, 64)
    sent{}
    holds(16, 64)
  end)
end

case("each part of an assembly keeps its own", function()
  local top = cad.object.assembly{}
  for _, diameter in ipairs{ 8, 14 } do
    local part = cad.object.part{ name = "pin" .. diameter }
    local pin = cad.solid.cylinder{ radius = diameter / 2, height = 20 }
    cad.pmi.dimension{ faces = face(pin, diameter / 2, 0, 10), fit = "g6" }
    cad.object.place{ object = part, into = top, at = { 5 * diameter, 0, 0 }, angle = 30 }
  end
  sent{ of = top }
  for _, diameter in ipairs{ 8, 14 } do
    local rows = cad.pmi.list{ of = "pin" .. diameter }
    near({ #rows, rows[1].value }, { 1, diameter })
  end
end)

case("a variant that cannot hold them says so, and they can be left out", function()
  toleranced()
  local _, report = sent{ variant = "ap214" }
  same(#cad.pmi.list{}, 0)
  local is_reported = false
  for _, finding in ipairs(report.findings) do
    is_reported = is_reported or finding.entity == "PMI" and finding.outcome == "skipped"
  end
  assert(is_reported)
  cad.file.new{}
  toleranced()
  sent{ pmi = false }
  same(#cad.pmi.list{}, 0)
end)

case("one whose face is gone is lost, and one that the model contradicts has a fault", function()
  local plate = toleranced()
  cad.solid.delete_faces{ faces = face(plate, 26, 20, 5) }
  local lost = {}
  for _, row in ipairs(cad.pmi.list{}) do
    lost[#lost + 1] = row.lost and row.name or nil
  end
  same(table.concat(lost, " "), "bore place")
  cad.file.export{ path = "lost.step" }
  cad.history.undo{}
  holds(12, 60)
  cad.feature.edit{ feature = "side", set = { letter = "A" } }
  kit.has(callouts().position.fault, "the model has no datum B")
  kit.has(callouts().A.fault, "another datum has the letter A")
  cad.feature.edit{ feature = "bore", set = { nominal = 12.5 } }
  kit.has(callouts().diameter.fault, "it states 12.5, and the model has 12")
end)

case("what cannot be is refused", function()
  local plate = kit.box(60, 40, 10)
  local top = face(plate, 5, 5, 10)
  refused(cad.pmi.datum, {}, "either faces or edges")
  refused(cad.pmi.datum, { faces = top, letter = "A B" }, "letter")
  refused(cad.pmi.dimension, { faces = top })
  refused(cad.pmi.dimension, { faces = top, kind = "distance", to = face(plate, 5, 5, 0), upper = 0, lower = 1 },
    "upper must be above lower")
  refused(cad.pmi.tolerance, { faces = top, datums = "A" }, "a tolerance of form has none")
  refused(cad.pmi.tolerance, { faces = top, kind = "parallelism" }, "parallelism needs one")
  refused(cad.pmi.note, { text = " " }, "text")
end)
