-- The panel that tells what became of a file, and colors.

local MAX_REPORTS, MAX_FINDINGS = 20, 200
local ICONS = { skipped = "window.warning", unrepaired = "window.warning" }
local QUIET = { read = true, written = true }
local shows_all = false

---@param report table
---@return boolean
local function is_noteworthy(report)
  return #report.checks > 0 or report.findings[1] ~= nil and not QUIET[report.findings[1].outcome]
end

---@param items table[]
---@param report table
local function add_report(items, report)
  table.insert(items, { label = report.file, detail = report.format, icon = "file.import" })
  local file = #items
  for _, check in ipairs(report.checks) do
    table.insert(items, {
      label = cad.message.translate{ text = check.message }, parent = file, faint = check.passed,
      icon = not check.passed and "window.warning" or nil,
    })
  end
  for i = 1, math.min(#report.findings, MAX_FINDINGS) do
    local finding = report.findings[i]
    table.insert(items, {
      label = cad.message.translate{ text = finding.message }, parent = file, faint = not finding.at,
      icon = ICONS[finding.outcome] or finding.at and "select.finding",
      command = finding.at and "select.finding", args = finding.at and { object = finding.object, at = finding.at },
    })
  end
  if #report.findings > MAX_FINDINGS then
    local text = ("the report has %d more"):format(#report.findings - MAX_FINDINGS)
    table.insert(items, { label = cad.message.translate{ text = text }, parent = file, faint = true })
  end
end

cad.command{
  id = "panel.reports", kind = "query", internal = true,
  help = "Returns the widgets of a panel.",
  run = function()
    local items, reports = {}, cad.file.reports{ limit = MAX_REPORTS }
    for i = #reports, 1, -1 do
      if shows_all or is_noteworthy(reports[i]) then
        add_report(items, reports[i])
      end
    end
    local clear = { type = "button", label = "Clear reports", command = "file.clear_reports", args = {} }
    return #items > 0 and { { type = "tree", items = items }, clear } or {}
  end,
}
cad.ui.panel{ name = "reports", label = "Conversion reports", command = "panel.reports", side = "bottom", order = 1 }

cad.command{
  effects = { "external" },
  id = "file.show_reports", label = "Show all reports",
  help = "Has the panel of reports also list the conversions that had no faults, or no longer.",
  run = function()
    shows_all = not shows_all
  end,
}

cad.command{
  id = "attribute.color", label = "Set color", menu = "Edit",
  help = "Colors bodies, a part or faces, in the view and in exported files. Meshes get no colors of faces.",
  params = {
    { name = "color", type = "text", optional = true, as_written = true,
      help = "A color such as #c04020. With none, the color is taken off." },
    { name = "of", type = "subjects", optional = true,
      help = "Bodies, parts or instances; the active part if left out." },
    { name = "faces", type = "faces", optional = true, help = "Some faces, in place of that." },
  },
  ---@param p { color: any, of: keryx.Element[]?, faces: keryx.Reference[]? }
  run = function(p)
    if type(p.color) == "string" and not p.color:match("^#%x%x%x%x%x%x$") then
      error(("color: expected a color such as #1f6fd0, not %s"):format(p.color), 0)
    end
    if p.faces then
      cad.attribute.set{ name = "color", value = p.color, faces = p.faces }
    end
    for _, subject in ipairs(p.of or not p.faces and { cad.object.active{} } or {}) do
      local is_instance = subject.kind == "placement" or subject.kind == "instance"
      for _, bearer in ipairs(is_instance and { subject } or cad.body.list{ of = subject }) do
        cad.attribute.set{ name = "color", value = p.color, on = bearer }
      end
    end
  end,
}
