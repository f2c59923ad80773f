-- One material for all, and files that follow the model.
local kit = require("kit")
local case, near, same, has, refused, set = kit.case, kit.near, kit.same, kit.has, kit.refused, kit.set

local function read(path)
  local file = io.open(path, "rb")
  local text = file and file:read("a")
  return file and file:close() and text
end

local function write(path, text)
  io.open(path, "wb"):write(text):close()
end

local function stale()
  local names = {}
  for i, row in ipairs(cad.feature.stale{}) do
    names[i] = row.name
  end
  return table.concat(names, " ")
end

local function update(args)
  local report = cad.feature.update(args or {})
  assert(#report.failed == 0, report.failed[1] and report.failed[1].reason)
  return table.concat(report.done, " "), report.figures
end

local FILES = { "bar.svg", "bar.ngc", "stress.png", "bar.png", "bar.step" }

local function files()
  local all = {}
  for i, name in ipairs(FILES) do
    all[i] = read(name)
  end
  return all
end

-- A bar under tension, with all four kinds of work.
local function bar()
  for _, name in ipairs(FILES) do
    os.remove(name)
  end
  cad.param.assign{ values = { length = 40, load = 1000 } }
  local body = kit.box("length", 10, 10)
  cad.material.set{ name = "Aluminium 6061-T6" }
  local sheet = cad.drawing.sheet{ name = "sheet" }
  cad.drawing.view{ sheet = sheet, at = { 100, 100 } }
  local job = cad.cam.job{ name = "job" }
  cad.cam.contour{ name = "around", job = job, tool = "Flat 6" }
  local study = cad.fem.study{ name = "pull", size = 10, mesh = "mapped" }
  cad.fem.fix{ study = study, on = kit.face(body, 0, 5, 5) }
  cad.fem.force{ study = study, on = kit.face(body, 40, 5, 5), total = { "load", 0, 0 } }
  cad.file.save{ path = "bar.krx", overwrite = true }
  cad.drawing.export{ sheet = sheet, path = "bar.svg", keep = true }
  cad.cam.post{ job = job, path = "bar.ngc", keep = true }
  cad.fem.picture{ of = study, path = "stress.png", size = "80x64", keep = true }
  cad.render.image{ path = "bar.png", size = "32x24", samples = 2, keep = true }
  cad.file.export{ path = "bar.step", keep = true }
  same(stale(), "")
  return body
end

case("a change makes stale just what it reaches, and an update does that once", function()
  bar()
  same(update(), "")
  set("length", 60)
  same(stale(), "around pull bar.svg bar.ngc stress.png bar.png bar.step")
  local before = files()
  local done, figures = update()
  same(done, "around pull bar.svg bar.ngc stress.png bar.png bar.step")
  near(figures.pull.max_displacement, 1000 * 60 / 100 / 68900, 1e-4)
  for i, now in ipairs(files()) do
    assert(now ~= before[i], FILES[i])
  end
  set("load", 2000)
  same(update(), "pull stress.png")
  cad.render.camera{ from = "x" }
  same(update(), "bar.png")
  cad.drawing.note{ sheet = "sheet", at = { 50, 50 }, text = "Deburr" }
  same(update(), "bar.svg")
  cad.feature.edit{ feature = "around", set = { feed = 321 } }
  same(update(), "around bar.ngc")
  has(read("bar.ngc"), "F321")
  cad.file.save{}
  cad.file.open{ path = "bar.krx" }
  same(stale(), "")
  same(#cad.feature.regenerate{}.failed, 0)
  same(stale(), "")
end)

case("undo takes the results and the files back, and redo brings them again", function()
  bar()
  local old = files()
  set("length", 50)
  update()
  local new = files()
  cad.history.undo{}
  for i, now in ipairs(files()) do
    same(now == old[i] and now ~= new[i], true)
  end
  cad.history.undo{}
  same(stale(), "")
  near(cad.fem.figures{ study = "pull" }.max_displacement, 400 / 68900, 1e-4)
  write("bar.svg", "mine")
  cad.history.redo{}
  cad.history.redo{}
  same(read("bar.ngc"), new[2])
  same(read("bar.svg"), "mine")
  same(stale(), "bar.svg")
end)

case("a missing file comes back without work, and a changed one is moved aside", function()
  bar()
  local old, state = files(), cad.history.state{}
  os.remove("bar.png")
  write("bar.ngc", "M30")
  same(update(), "bar.ngc bar.png")
  same(cad.history.state{}, state)
  same(read("bar.png"), old[4])
  same(read("bar.ngc"), old[2])
  same(read("bar.ngc.1.bak"), "M30")
end)

case("one material serves mass, analysis, feeds, appearance and the title block", function()
  bar()
  near(cad.measure.mass{}.mass, 4000e-9 * 2700)
  local light = cad.cam.moves{ of = "around" }[1].feed
  cad.material.set{ name = "copper" }
  local done, figures = update()
  same(done, "around pull bar.svg bar.ngc stress.png bar.png bar.step")
  near(cad.measure.mass{}.mass, 4000e-9 * 8940)
  near(figures.pull.max_displacement, 400 / 117000, 1e-4)
  assert(cad.cam.moves{ of = "around" }[1].feed < light)
  has(read("bar.svg"), "copper")
  refused(cad.material.set, { name = "unobtainium" }, "name", "Copper")
end)

case("an assembly weighs what its parts of different materials do", function()
  local first = cad.object.active{}
  kit.box(10, 10, 10)
  refused(cad.measure.mass, {}, "Part has no material")
  cad.material.set{ name = "Steel" }
  local second = cad.object.part{ name = "Light" }
  kit.box(10, 10, 10)
  cad.material.set{ name = "POM" }
  cad.object.assembly{ name = "Both" }
  cad.object.place{ object = first }
  cad.object.place{ object = second, at = { 10, 0, 0 } }
  near(cad.measure.mass{}.mass, (7850 + 1410) * 1e-6)
  near(cad.measure.mass{}.centroid[1], 5 + 10 * 1410 / (7850 + 1410))
end)

case("nothing is written from a model with a failed feature, and a deferred one catches up", function()
  local body = bar()
  set("radius", 2)
  cad.feature.edit{ feature = "pull", unset = { "mesh" } }
  cad.solid.fillet{ name = "soft", edges = kit.edge(body, 0, 0, 5), radius = "radius" }
  update()
  local old = files()
  set("radius", 300)
  local report = cad.feature.update{}
  same(report.failed[1].name, "soft")
  same(#report.done, 0)
  same(read("bar.ngc"), old[2])
  cad.feature.defer{ on = true }
  set("radius", 3)
  same(update{ of = "stress.png" }, "pull stress.png")
  same(stale(), "around bar.svg bar.ngc bar.png bar.step")
end)

case("an output stays in the workspace's folder, and calls only what writes a file", function()
  kit.box(1, 1, 1)
  for _, path in ipairs{ "../a.step", "/tmp/a.step", ".hidden/a.step", "a.lua", "" } do
    refused(cad.file.output, { command = "file.export", path = path }, "an output")
  end
  refused(cad.file.output, { command = "script.run", path = "a.lua" }, "script.run cannot keep")
  refused(cad.file.export, { path = "/tmp/a.step", keep = true }, "save the workspace first")
  cad.file.export{ path = "out/late.stl", keep = true }
  assert(not read("out/late.stl"))
  cad.file.save{ path = "late.krx" }
  assert(read("out/late.stl"))
  cad.file.export{ path = "out/late.stl", tolerance = 0.5, keep = true }
  same(#cad.feature.list{}, 2)
end)

case("a rolled back part is not up to date", function()
  bar()
  cad.feature.roll_back{ before = "sheet" }
  has(cad.feature.update{}.failed[1].reason, "rollback")
  has(cad.feature.update{ of = "bar.ngc" }.failed[1].reason, "rollback")
end)

case("a body's own material counts, a job stands for its operations, and file.export keeps a sheet", function()
  bar()
  cad.file.export{ path = "again.svg", of = "sheet", keep = true }
  cad.material.set{ name = "Titanium", on = cad.body.list{}[1] }
  local done, figures = update{ of = { "job", "again.svg" } }
  same(done, "around again.svg")
  assert(figures.job.seconds > 0)
  has(read("again.svg"), "Titanium")
  near(cad.cam.moves{ of = "around" }[1].rpm, 45000 / (6 * math.pi), 1e-3)
end)

case("a grade that the library lacks has the weight of its metal, and no strength", function()
  local box = cad.solid.box{ size = { 10, 10, 10 } }
  cad.material.set{ name = "Aluminum 1100", on = box }
  near(cad.measure.mass{}.mass, 2700e-6)
  same(cad.object.bom{}[1].material, "Aluminum 1100")
  same(cad.material.get{ name = "Aluminum 1100" }.yield, nil)
  same(cad.material.get{ name = "aluminium 6061-t6" }.yield, 240)
  refused(cad.fem.study, { material = { like = "Steel", yung = 1 } }, "yung")
  local part = cad.object.active{}
  cad.object.assembly{}
  refused(cad.material.set, { name = "Steel", on = cad.object.place{ object = part } }, "an instance")
end)

case("an attribute makes a drawing stale only if that shows it", function()
  local body = bar()
  cad.attribute.set{ name = "color", value = "#ff0000", faces = kit.face(body, 0, 5, 5) }
  cad.attribute.set{ name = "supplier", value = "Acme" }
  assert(not stale():find("bar.svg"))
  cad.attribute.set{ name = "revision", value = "C7" }
  has(update(), "bar.svg")
  has(read("bar.svg"), "C7")
end)

kit.solver_case("a suppressed job and its operations are left alone, and a study keeps its solver", function(solver)
  bar()
  cad.feature.remove{ feature = "bar.ngc" }
  cad.feature.suppress{ feature = "job" }
  cad.feature.edit{ feature = "pull", set = { solver = solver } }
  set("length", 50)
  local done, figures = update{}
  same(done, "pull bar.svg stress.png bar.png bar.step")
  -- Only ours tells its residual.
  assert(figures.pull.max_stress)
  same(figures.pull.residual ~= nil, solver == "builtin")
  cad.feature.resume{ feature = "job" }
  same(update{}, "around")
end)

case("an assembly's drawing and parts list follow its parts, unless one has failed", function()
  set("radius", 1)
  local part, body = cad.object.active{}, kit.box(10, 10, 10)
  cad.solid.fillet{ name = "soft", edges = kit.edge(body, 0, 0, 5), radius = "radius" }
  cad.object.assembly{}
  cad.object.place{ object = part }
  local sheet = cad.drawing.sheet{}
  cad.drawing.view{ sheet = sheet, at = { 100, 100 }, name = "front" }
  cad.drawing.parts_list{ sheet = sheet, name = "list" }
  same(cad.drawing.read{ of = "front" }.kind, cad.drawing.read{ of = cad.feature.find{ name = "front" } }.kind)
  cad.file.save{ path = "whole.krx" }
  cad.drawing.export{ sheet = sheet, path = "whole.svg", keep = true }
  cad.drawing.export_table{ of = "list", path = "parts.csv", keep = true }
  cad.material.set{ name = "Brass", on = part }
  same(update(), "whole.svg parts.csv")
  has(read("parts.csv"), "Brass")
  local old = read("whole.svg")
  set("radius", 30)
  assert(#cad.feature.update{}.failed > 0)
  same(read("whole.svg"), old)
end)

case("a painted image is kept up to date", function()
  kit.box(1, 1, 1)
  local picture = cad.render.image{ size = { 8, 8 }, samples = 1 }.image
  cad.file.save{ path = "album.krx" }
  cad.image.save{ of = picture, path = "kept.png", keep = true }
  same(stale(), "")
  cad.feature.edit{ feature = picture, set = { title = "Cube" } }
  same(update(), "kept.png")
  has(read("kept.png"), "Cube")
end)

case("a read-only program is not written over, and a link leads to the new one", function()
  bar()
  assert(os.execute("echo old > machine.ngc && ln -s machine.ngc link.ngc && touch done.ngc && chmod a-w done.ngc"))
  refused(cad.cam.post, { job = "job", path = "done.ngc" }, "done.ngc", "read-only")
  cad.cam.post{ job = "job", path = "link.ngc" }
  same(read("machine.ngc"), read("bar.ngc"))
end)
