// A replay's page: one choice of day holds for all its maps.

function linkDayMenus(panels) {
  const maps = panels.filter((panel) => panel.figure.querySelector("[data-day-menu]"));
  const menuOf = (panel) => panel.figure.querySelector("[data-day-menu]");
  function choose(place) {
    for (const panel of maps) {
      menuOf(panel).selectedIndex = place;
      panel.show(menuOf(panel).value);
    }
  }
  for (const menu of maps.map(menuOf)) menu.addEventListener("change", () => choose(menu.selectedIndex));
}
