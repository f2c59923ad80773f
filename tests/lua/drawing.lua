-- Views, dimensions and tables, against closed forms.
local kit = require("kit")
local d, edge, face = cad.drawing, kit.edge, kit.face

local function read(of)
  return d.read{ of = of }
end

local function plate(standard)
  kit.set("width", 80)
  local block = cad.solid.box{ size = { "width", 50, 12 } }
  local hole = cad.solid.hole{ target = block, at = { 30, 20, 12 }, diameter = 20 }
  local sheet = d.sheet{ standard = standard }
  return block, sheet, d.view{ sheet = sheet, from = "top", at = { 140, 125 } }, hole
end

kit.case("each kind of dimension measures the model, and follows it", function()
  local block, _, top = plate()
  cad.solid.chamfer{ edges = edge(block, 80, 50, 6), distance = 8 }
  cad.solid.fillet{ edges = edge(block, 0, 50, 6), radius = 6 }
  local left, right, low = edge(block, 0, 9, 12), edge(block, 80, 9, 12), edge(block, 9, 0, 12)
  local bore, slant, round = edge(block, 40, 20, 12), edge(block, 76, 46, 12), edge(block, 1.8, 48.2, 12)
  local cases = {
    { { on = low }, 80, 95 },
    { { on = { left, right } }, 80, 95 },
    { { on = { bore, right } }, 50, 65 },
    { { on = { { of = bore, intent = "tangent", near = { 141, 120 } }, right } }, 40, 55 },
    { { on = { bore, { of = low, intent = "end", near = { 180, 100 } } }, kind = "aligned" }, 2900 ^ 0.5, 4625 ^ 0.5 },
    { { on = { left, { of = low, intent = "point", near = { 120, 100 } } } }, 20, 23.75 },
    { { on = slant }, 128 ^ 0.5 },
    { { on = slant, kind = "linear", along = "y" }, 8 },
    { { on = slant, kind = "chamfer" }, 8 },
    { { on = { slant, right }, at = { 170, 135 } }, 135 },
    { { on = bore }, 20 },
    { { on = face(block, 40, 20, 6) }, 20 },
    { { on = round }, 6 },
    { { on = round, kind = "arc" }, 3 * math.pi },
  }
  for _, case in ipairs(cases) do
    case[1].view, case[1].at = top, case[1].at or { 140, 80 }
    case.made = d.dimension(case[1])
    kit.near(read(case.made).value, case[2])
  end
  local series = {}
  for _, type in ipairs{ "chain", "baseline", "ordinate" } do
    series[type] = d.dimension{ view = top, on = { left, right, bore }, kind = type, at = { 140, 60 } }
  end
  kit.set("width", 95)
  kit.reopen()
  for _, case in ipairs(cases) do
    kit.near(read(case.made).value, case[3] or case[2])
  end
  kit.near(read(series.chain).values, { 30, 65 })
  kit.near(read(series.baseline).values, { 30, 95 })
  kit.near(read(series.ordinate).values, { 30, 95 })
end)

kit.case("a view shows features that come after it, and a dimension without geometry has no number", function()
  local block, sheet, top, hole = plate()
  local bore = d.dimension{ view = top, on = edge(block, 40, 20, 12), at = { 160, 170 } }
  cad.solid.unite{ target = block, tool = kit.box(10, 10, 12, { 80, 0, 0 }) }
  kit.near(read(top).max[1] - read(top).min[1], 90)
  cad.feature.suppress{ feature = hole }
  assert(read(bore).dangling and read(bore).value == nil and read(bore).text == "?")
  kit.has(d.check{ sheet = sheet }[1].problem, "dangling")
  cad.history.undo{}
  kit.same(read(bore).text, "Ø20")
end)

kit.case("moving things recomputes no view, and undoes", function()
  local block, sheet, top = plate()
  local width, revision = d.dimension{ view = top, on = edge(block, 9, 0, 12), at = { 140, 85 } }, read(top).revision
  d.set{ of = width, set = { at = { 150, 80 } } }
  d.set{ of = top, set = { at = { 160, 135 } } }
  kit.near(read(width).at, { 170, 90 })
  kit.same(read(top).revision, revision)
  kit.same(d.pick{ sheet = sheet, at = { 150, 90.2 } }.item, width)
  local picked = d.pick{ sheet = sheet, at = { 200, 130 } }.on
  kit.near(read(d.dimension{ view = top, on = picked, at = { 210, 130 } }).value, 50)
  d.remove{ of = top }
  kit.same(#read(sheet).items, 0)
  cad.history.undo{}
  kit.same(#read(sheet).items, 2)
end)

kit.case("standards and units convert a drawing", function()
  local block, sheet, top, hole = plate()
  cad.feature.remove{ feature = hole }
  kit.set("width", 12.7)
  local width = d.dimension{ view = top, on = edge(block, 9, 0, 12), at = { 140, 85 }, tolerance = 0.127 }
  local side = d.projected{ view = top, at = { 240, 125 } }
  for _, case in ipairs{ { "ISO", "12,7 ±0,127", 1 }, { "JIS", "12.7 ±0.127", -1 }, { "ANSI", ".500 ±.005", -1 } } do
    d.set{ of = sheet, set = { standard = case[1] } }
    kit.same(read(width).text, case[2])
    kit.near(read(width).limits, { 12.573, 12.827 })
    kit.near(read(side).at[1] - read(top).at[1], 100 * case[3])
  end
  d.set{ of = sheet, set = { unit = "mm" } }
  kit.same(read(width).text, "12.7 ±0.127")
end)

kit.case("sections and auxiliary views show true sizes", function()
  local block, _, top = plate()
  cad.solid.chamfer{ edges = edge(block, 80, 50, 6), distance = 30 }
  local cut = d.section{ view = top, on = edge(block, 40, 20, 12), at = { 140, 200 } }
  kit.near(read(d.dimension{ view = cut, on = face(block, 40, 20, 6), at = { 130, 220 } }).value, 20)
  local slant = d.auxiliary{ view = top, on = edge(block, 65, 35, 12), at = { 220, 200 } }
  local across = { edge(block, 80, 20, 6), edge(block, 50, 50, 6) }
  kit.near(read(d.dimension{ view = slant, on = across, at = { 250, 230 } }).value, 30 * 2 ^ 0.5)
  local close = d.detail{ view = top, on = edge(block, 40, 20, 12), radius = 7, at = { 300, 100 } }
  kit.near(read(close).max[1] - read(close).min[1], 28)
  kit.same(read(close).text, "C")
  kit.refused(d.dimension, { view = close, on = edge(block, 9, 0, 12), at = { 300, 70 } }, "beyond the circle")
  local front = d.projected{ view = top, at = { 140, 260 } }
  local corner = d.projected{ view = front, at = { 300, 150 } }
  for view, length in pairs{ [front] = 30, [corner] = 30 * 2 ^ 0.5 } do
    kit.near(read(d.dimension{ view = view, on = edge(block, 65, 35, 12), at = { 1, 1 } }).value, length)
  end
end)

kit.case("the silhouettes of a torus are measured exactly", function()
  local ring = cad.solid.torus{ radius = 20, tube = 5 }
  local front = d.view{ sheet = d.sheet{}, at = { 100, 100 } }
  local function side(x)
    return { of = face(ring, 25, 0, 0), intent = "tangent", near = { x, 100 } }
  end
  kit.near(read(d.dimension{ view = front, on = { side(75), side(125) }, at = { 100, 80 } }).value, 50)
end)

kit.case("a dimension drives a parameter, an argument and a sketch", function()
  local block, _, top = plate()
  local function drive(view, on, value)
    local made = d.dimension{ view = view, on = on, at = { 140, 80 } }
    local name = d.drive{ of = made, value = value }
    kit.near(read(made).value, value)
    return name
  end
  kit.same(drive(top, edge(block, 9, 0, 12), 100), "width")
  kit.has(drive(top, edge(block, 0, 9, 12), 60), "size")
  kit.has(drive(top, edge(block, 40, 20, 12), 16), "diameter")
  kit.near(kit.volume(block), 12 * (6000 - 64 * math.pi))
  local rest = d.dimension{ view = top, on = { edge(block, 38, 20, 12), edge(block, 100, 9, 12) }, at = { 140, 70 } }
  kit.refused(d.drive, { of = rest, value = 75 }, "drives")
  d.set{ of = rest, set = { drives = "width" } }
  d.drive{ of = rest, value = 75 }
  kit.near(cad.param.get{ name = "width" }, 105)

  cad.object.part{}
  local sketch = cad.sketch.new{}
  cad.sketch.constrain{ kind = "radius", on = { cad.sketch.circle{ sketch = sketch, center = { 0, 0 }, radius = 9 } } }
  local rod = cad.solid.extrude{ profile = sketch, height = 5 }
  drive(d.view{ sheet = d.sheet{}, from = "top", at = { 99, 99 } }, edge(rod, 9, 0, 5), 30)
  kit.near(kit.volume(rod), 5 * 225 * math.pi)
end)

kit.case("a callout is measured on the faces", function()
  local block, _, top = plate("JIS")
  for _, x in ipairs{ 55, 70 } do
    cad.solid.counterbore{ target = block, at = { x, 10, 12 }, diameter = 5, head_diameter = 9, head_depth = 4 }
  end
  cad.solid.tapped_hole{ target = block, at = { 60, 40, 12 }, thread = "M6", depth = 9, thread_depth = 7 }
  local seat = d.callout{ view = top, on = edge(block, 59.5, 10, 12), at = { 200, 80 } }
  local tapped = d.callout{ view = top, on = edge(block, 62.5, 40, 12), at = { 200, 160 } }
  kit.same(read(seat).text, "2×Ø5\n⌴Ø9 ↧4")
  kit.same(read(tapped).text, "Ø5 ↧9\nM6 ↧7")
  cad.solid.cut{ target = block, tool = kit.box(99, 99, 5, { -1, -1, 11 }) }
  d.set{ of = tapped, set = { on = face(block, 62.5, 40, 8) } }
  kit.same(read(tapped).text, "Ø5 ↧8\nM6 ↧6")
end)

kit.case("a callout tells blind holes from through ones, and tapped from plain", function()
  local block, _, top = plate("JIS")
  cad.solid.hole{ target = block, at = { 55, 10, 12 }, diameter = 5 }
  cad.solid.hole{ target = block, at = { 70, 10, 12 }, diameter = 5, depth = 8 }
  cad.solid.fillet{ edges = edge(block, 72.5, 10, 12), radius = 1 }
  cad.solid.hole{ target = block, at = { 60, 40, 12 }, diameter = 5 }
  cad.solid.thread{ face = face(block, 62.5, 40, 6), thread = "M6" }
  local function text(x, y)
    return read(d.callout{ view = top, on = face(block, x + 2.5, y, 8), at = { 200, 80 + x } }).text
  end
  kit.same(text(55, 10), "Ø5")
  kit.has(text(70, 10), "Ø5 ↧8")
  kit.same(text(60, 40), "Ø5\nM6")
end)

kit.case("balloons have the numbers of the parts list", function()
  local base = cad.object.part{ name = "base" }
  kit.box(60, 20, 5)
  cad.attribute.set{ name = "material", value = "=steel" }
  local pin = cad.object.part{ name = "pin" }
  cad.solid.cylinder{ radius = 3, height = 20 }
  local top = cad.object.assembly{}
  local first = cad.object.place{ object = base }
  cad.object.place{ object = pin, at = { 10, 10, 5 } }
  local second = cad.object.place{ object = pin, at = { 50, 10, 5 } }
  local made = d.three_views{}
  local list = d.parts_list{ sheet = made.sheet }
  local balloon = d.balloon{ view = made.front, on = face(second, 53, 10, 15), at = { 200, 270 } }
  kit.same(table.concat(read(list).rows[1], "|") .. read(balloon).text, "2|pin|2|2")
  kit.same(#d.check{ sheet = made.sheet }, 0)
  d.export_table{ of = list, path = "parts.csv" }
  kit.has(io.open("parts.csv"):read("a"), '\n1,base,1,"\'=steel"\n')
  cad.object.remove{ element = first }
  cad.object.place{ object = pin, into = top, at = { 30, 10, 5 } }
  kit.same(table.concat(read(list).rows[1], "|") .. read(balloon).text, "1|pin|3|1")
end)

kit.case("cells are written, merged and sized, and the title block has the attributes", function()
  local _, sheet = plate()
  local sums = d.table{ sheet = sheet, at = { 30, 280 }, texts = { { "a", 1 }, { "b", 2.5 }, { "", "" } } }
  d.set_cell{ of = sums, row = 3, column = 1, text = read(sums).rows[1][2] + read(sums).rows[2][2], columns = 2 }
  d.set_cell{ of = sums, row = 1, column = 1, width = 40, height = 10, left = "none" }
  kit.same(read(sums).rows[3][1], "3.5")
  kit.near(read(sums).max[2] - read(sums).min[2], 24)
  kit.refused(d.set_cell, { of = sums, row = 2, column = 2, rows = 2 }, "overlaps")
  kit.refused(d.set_cell, { of = sums, row = 4, column = 1, text = "x" }, "3 rows")
  cad.attribute.set{ name = "material", value = "{title}" }
  kit.same(read(sheet).rows[1][1] .. read(sheet).rows[2][5], "{title}1:1")
end)

kit.case("what cannot be drawn truly is refused", function()
  local block, sheet, top = plate()
  local function refused(args, reason)
    args.view, args.at = top, args.at or { 1, 1 }
    kit.refused(d.dimension, args, reason)
  end
  refused({ on = edge(block, 0, 0, 6) }, "no length")
  refused({ on = edge(block, 9, 0, 12), kind = "radius" }, "circle")
  refused({ on = edge(block, 40, 20, 12), fit = "Q7" }, "Q7")
  refused({ on = edge(block, 40, 20, 12), fit = "g6" }, "capitals")
  refused({ on = edge(block, 40, 20, 12), fit = "H7/g6", style = "limits" }, "pair")
  refused({ on = edge(block, 40, 20, 12), upper = -1, lower = 1 }, "upper")
  refused({ on = edge(block, 9, 0, 12), at = { 1, 2, 3 } }, "two numbers")
  kit.refused(d.sheet, { standard = "DIN" }, "ISO, JIS, ANSI")
  kit.refused(d.hatch, { sheet = sheet, points = { { 0, 0 }, { 9, 0 }, { 0, 9 } }, pattern = "wool" }, "general")
  kit.refused(cad.file.export, { path = "a.step", of = sheet }, "PDF")
  kit.refused(cad.measure.shape, { of = sheet }, "no body")
end)

kit.case("each tool makes what it previews", function()
  local _, sheet, top = plate()
  local state, preview
  local function send(tool, options, type, x, y, text)
    local args = { sheet = sheet, state = state }
    for name, value in pairs(options) do
      args[name] = value
    end
    args.event = { type = type, origin = { x, y, 9 }, direction = { 0, 0, -1 }, pixel = 0.2, text = text }
    local reply = d[tool](args)
    state, preview = reply.state, reply.marks
    return reply.call and d[reply.call.command:match("%.(.*)")](reply.call.args)
  end
  local function use(verb, clicks, options)
    local made
    send("use_" .. verb, options or {}, "start", 0, 0)
    for _, click in ipairs(clicks) do
      made = send("use_" .. verb, options or {}, click[3] or "press", click[1], click[2], click[4])
    end
    assert(#preview > 0 or verb == "note", verb)
    kit.same(read(made).kind, verb)
    return read(made)
  end
  local rim, low, right, blank = { 140, 120 }, { 125, 100 }, { 180, 130 }, { 200, 80 }
  use("view", { { 330, 240 } }, { hidden = false })
  kit.near(use("projected", { { 150, 140 }, { 260, 125.5 } }).at, { 260, 125 })
  kit.same(use("section", { rim, { 140, 220 } }).text, "A")
  kit.near(use("detail", { { 110, 110 }, { 118, 110 }, { 60, 220 } }).max[1], 76)
  use("auxiliary", { right, { 320, 125 } })
  kit.same(use("dimension", { rim, blank }, { fit = "H7" }).text, "Ø20 H7")
  kit.near(use("dimension", { { 100.2, 100 }, rim, { 115, 70 } }).value, 30)
  kit.near(use("dimension", { { 100, 130 }, rim, right, { 115, 60 } }, { kind = "chain" }).values, { 30, 50 })
  kit.same(use("callout", { rim, blank }).text, "Ø20 THRU")
  kit.same(use("note", { blank, { 0, 0, "text", "a\\nb" } }).text, "a\nb")
  for _, verb in ipairs{ "datum", "control", "texture", "weld", "balloon" } do
    use(verb, { low, blank })
  end
  use("center", { { 100, 130 }, right, { 0, 0, "apply" } })
  kit.near(use("line", { { 30, 30 }, { 60, 30.5 }, { 0, 0, "apply" } }).max, { 60, 30 })
  kit.near(use("circle", { { 50, 50 }, { 55, 50 } }).max, { 55, 55 })
  use("hatch", { { 30, 30 }, { 60, 30 }, { 40, 60 }, { 0, 0, "apply" } })
  use("parts_list", { { 300, 80 } })
  use("table", { { 30, 280 } })
  send("use_set_cell", { width = 30 }, "press", 35, 277)
  kit.near(read(d.pick{ sheet = sheet, at = { 30, 277 } }.item).max[1], 84)
  send("use_line_type", { type = "none" }, "press", 110, 150)
  send("use_line_type", { type = "none" }, "release", 120, 150)
  kit.same(#cad.data.get{ element = top }.fields.lines, 1)
end)

kit.case("the formulas of views and items stay live", function()
  local block, sheet, top = plate()
  kit.set("k", 2)
  local front = d.view{ sheet = sheet, at = { "100 + 20 * k", 230 }, scale = "1 / k" }
  local side = d.projected{ view = front, at = { 260, 230 } }
  local turned = d.view{ sheet = sheet, direction = { "k - 2", "k - 4", 0 }, at = { 330, 200 }, centers = false }
  local detail = d.detail{ view = top, through = { 110, 110 }, radius = "4 * k", at = { 60, 220 } }
  local section = d.section{ view = top, angle = "45 * (k - 2)", at = { 140, 55 } }
  local width = d.dimension{ view = top, on = edge(block, 9, 0, 12), at = { 140, 80 }, tolerance = "k / 10" }
  local note = d.note{ view = front, at = { "10 * k", 260 }, text = { formula = '"k is {k}"' } }
  local circle = d.circle{ sheet = sheet, at = { 50, 50 }, radius = "k * 1 cm" }
  local function span(of)
    return read(of).max[1] - read(of).min[1]
  end
  local function holds(k)
    kit.near(read(front).at, { 100 + 20 * k, 230 })
    kit.near({ read(front).scale, read(side).scale }, { 1 / k, 1 / k })
    kit.near(span(turned), k == 2 and 80 or 50)
    kit.near(span(detail), 2 * 2 * 4 * k)
    kit.near(read(section).at, k == 2 and { 140, 55 } or { 210, 125 })
    kit.near(read(width).limits, { 80 - k / 10, 80 + k / 10 })
    kit.same(read(note).text, "k is " .. k)
    -- Its plain number moves with the top of the view, which is 6 / k above the view's middle.
    kit.near(read(note).at, { 10 * k, 257 + 6 / k })
    kit.same(d.pick{ sheet = sheet, at = { 50, 50 - 10 * k } }.item, circle)
  end
  holds(2)
  kit.set("k", 4)
  holds(4)
  cad.history.undo{}
  holds(2)

  d.set{ of = front, set = { hidden = false } }
  d.set{ of = width, set = { at = { 140, 85 } } }
  cad.param.rename{ name = "k", to = "n" }
  kit.same(cad.data.get{ element = width }.fields.formulas.tolerance, "n / 10")
  kit.reopen()
  kit.set("n", 4)
  holds(4)

  kit.set("n", -1)
  kit.has(read(front).reason, "scale: must be at least")
  kit.has(read(circle).reason, "radius: must be at least")
  assert(read(side).dangling and read(width).dangling and not read(top).dangling and not read(note).dangling)
  d.set{ of = circle, set = { radius = "1/2 in" } }
  kit.near(span(circle), 25.4)
  kit.same(cad.data.get{ element = circle }.fields.formulas, nil)
end)

kit.case("a formula is followed by a kept file, and ends where it is dragged", function()
  local _, sheet = plate()
  kit.set("a", 50)
  local circle = d.circle{ sheet = sheet, at = { "a", "a" }, radius = 10 }
  os.remove("live.svg")
  cad.file.save{ path = "live.krx", overwrite = true }
  d.export{ sheet = sheet, path = "live.svg", keep = true }
  kit.set("unused", 1)
  kit.same(#cad.feature.stale{}, 0)
  kit.set("a", 60)
  kit.same(cad.feature.stale{}[1].name, "live.svg")

  local reply = {}
  for _, step in ipairs{ { "press", 70 }, { "drag", 80 }, { "release", 90 } } do
    local event = { type = step[1], origin = { step[2], 60, 9 }, direction = { 0, 0, -1 }, pixel = 0.2 }
    reply = d.edit{ sheet = sheet, state = reply.state, event = event }
  end
  d.set(reply.call.args)
  kit.set("a", 70)
  kit.near(read(circle).at, { 80, 70 })
end)

kit.case("a dimension drives the parameter of a linear formula", function()
  cad.param.assign{ values = { w = 20, d = 160, t = 24, rim = 2, r = 3 } }
  kit.set("half", "t / 2")
  local block = cad.solid.box{ size = { "3*w", "d/4 + rim", "half - 2" } }
  cad.solid.hole{ target = block, at = { 30, 20, 10 }, diameter = "r * r" }
  local sheet = d.sheet{}
  local top = d.view{ sheet = sheet, from = "top", at = { 140, 125 } }
  local front = d.view{ sheet = sheet, at = { 140, 220 } }
  local function dimension(view, ...)
    return d.dimension{ view = view, on = edge(block, ...), at = { 60, 80 } }
  end
  local width, depth = dimension(top, 9, 0, 10), dimension(top, 0, 9, 10)
  local height, bore = dimension(front, 0, 0, 5), dimension(top, 34.5, 20, 10)
  local function drives(of, value, name, expected)
    kit.same(d.drive{ of = of, value = value }, name)
    kit.near({ read(of).value, cad.param.get{ name = name } }, { value, expected })
  end
  drives(width, 75, "w", 25)
  drives(height, 8, "t", 20)
  kit.refused(d.drive, { of = bore, value = 16 }, "drives")
  kit.refused(d.drive, { of = depth, value = 52 }, "drives")
  d.set{ of = depth, set = { drives = "d" } }
  drives(depth, 52, "d", 200)

  cad.param.rename{ name = "w", to = "third" }
  cad.param.rename{ name = "d", to = "deep" }
  drives(width, 90, "third", 30)
  drives(depth, 47, "deep", 180)

  cad.object.part{}
  local sketch = cad.sketch.new{}
  local circle = cad.sketch.circle{ sketch = sketch, center = { 0, 0 }, radius = 9 }
  kit.set("s", 36)
  cad.sketch.constrain{ kind = "radius", on = { circle }, value = "s / 4" }
  local rod = cad.solid.extrude{ profile = sketch, height = 5 }
  local view = d.view{ sheet = d.sheet{}, from = "top", at = { 99, 99 } }
  drives(d.dimension{ view = view, on = edge(rod, 9, 0, 5), at = { 60, 80 } }, 30, "s", 60)
end)

kit.case("a formula that is driven into the model stays live, unless it names what it drives", function()
  local block, _, top = plate()
  local width = d.dimension{ view = top, on = edge(block, 9, 0, 12), at = { 140, 80 } }
  d.drive{ of = width, value = "width + 10" }
  kit.near(read(width).value, 90)
  kit.set("k", 7)
  d.drive{ of = width, value = "10 * k" }
  kit.near(read(width).value, 70)
  kit.set("k", 11)
  kit.near(read(width).value, 110)
  kit.same(d.drive{ of = width, value = 65 }, "k")
  kit.near(cad.param.get{ name = "k" }, 6.5)
end)

kit.case("formulas place and aim the views that are taken from another", function()
  local block, _, top = plate()
  cad.solid.hole{ target = block, at = { 70, 40, 12 }, diameter = 4 }
  kit.set("x", 260)
  kit.set("cut", 120)
  kit.set("loose", 0)
  local side = d.projected{ view = top, at = { "x", 125 }, hidden = false }
  local section = d.section{ view = top, through = { 140, "cut" }, at = { 140, 55 } }
  local free = d.projected{ view = top, at = { 150, 220 }, aligned = { formula = "loose == 0" } }
  local function lines(view)
    local at, found = read(view).at, {}
    for _, x in ipairs{ 120, 168 } do
      found[#found + 1] = d.pick{ sheet = cad.data.get{ element = view }.owner, at = { x, at[2] }, reach = 0.1 }
        and 1 or 0
    end
    return found
  end
  kit.near({ read(side).at, read(free).at }, { { 260, 125 }, { 140, 220 } })
  kit.near(lines(section), { 1, 0 })
  cad.param.assign{ values = { x = 40, cut = 140, loose = 1 } }
  kit.near({ read(side).at, read(free).at }, { { 40, 125 }, { 150, 220 } })
  kit.near(lines(section), { 0, 1 })
  local fresh = d.projected{ view = top, at = { 40, 125 }, hidden = false }
  kit.same(read(side).revision, read(fresh).revision)

  d.set{ of = section, set = { label = "S" } }
  kit.set("cut", 120)
  kit.near(lines(section), { 1, 0 })
end)

kit.case("formulas are kept by tables, cells, patterns, line types and a dimension's kind", function()
  local block, sheet, top = plate()
  kit.set("k", 2)
  cad.param.set{ name = "how", text = "diameter" }
  local bore = d.dimension{ view = top, on = edge(block, 40, 20, 12), at = { 150, 130 }, kind = { formula = "how" } }
  local grid = d.table{ sheet = sheet, at = { 30, 280 }, rows = "k", columns = 1 }
  d.set_cell{ of = grid, row = 1, column = 1, width = "15 * k" }
  d.pattern{ sheet = sheet, name = "wide", angles = { 0 }, spacing = "k" }
  local hatch = d.hatch{ sheet = sheet, points = { { 250, 200 }, { 290, 200 }, { 290, 240 } }, pattern = "wide" }
  d.line_type{ view = top, on = edge(block, 9, 0, 12), type = "none",
    from = { 100, 100 }, to = { "100 + 10 * k", 100 } }
  local function drawing()
    d.export{ sheet = sheet, path = "kept.svg" }
    local file = assert(io.open("kept.svg"))
    local text = file:read("a")
    file:close()
    os.remove("kept.svg")
    return text
  end
  local function holds(k)
    kit.same(#read(grid).rows, k)
    kit.near(read(grid).max[1], 30 + 15 * k)
  end
  holds(2)
  kit.near(read(bore).value, 20)
  d.set{ of = grid, set = { at = { 30, 270 } } }
  d.set{ of = top, set = { centers = false } }
  cad.param.rename{ name = "k", to = "n" }
  kit.reopen()
  kit.set("n", 4)
  cad.param.set{ name = "how", text = "radius" }
  holds(4)
  kit.near(read(bore).value, 10)
  kit.refused(cad.param.remove, { name = "n" }, "is used by")

  kit.set("n", 0.1)
  kit.has(read(hatch).reason, "spacing")
  kit.has(read(grid).reason, "rows")
  kit.set("n", 4)
  local followed = drawing()
  d.pattern{ sheet = sheet, name = "wide", angles = { 0 }, spacing = 4 }
  d.line_type{ view = top, on = edge(block, 9, 0, 12), type = "auto" }
  assert(drawing() ~= followed)
  d.line_type{ view = top, on = edge(block, 9, 0, 12), type = "none", from = { 100, 100 }, to = { 140, 100 } }
  assert(drawing() == followed)

  d.set_cell{ of = grid, row = 4, column = 1, width = 20, text = "last" }
  kit.set("n", 5)
  kit.near(read(grid).max[1], 50)
  kit.same(read(grid).rows[4][1], "last")
end)
