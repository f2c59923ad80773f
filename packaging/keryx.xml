<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-keryx">
    <comment>Keryx workspace</comment>
    <icon name="keryx"/>
    <glob pattern="*.krx"/>
  </mime-type>
</mime-info>
