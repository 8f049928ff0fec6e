// The page around an exported diagram. "#123" in its address opens message 123.
{
  const button = document.getElementById("lang");
  let lang = navigator.language.startsWith("ru") ? "ru" : "en";
  const diagram = new IvsDiagram(document.getElementById("diagram"), {lang, follow: false});
  const showLang = () => {
    document.documentElement.lang = lang;
    button.textContent = lang === "ru" ? "English" : "Русский";
    diagram.setLang(lang);
  };
  button.addEventListener("click", () => {
    lang = lang === "ru" ? "en" : "ru";
    showLang();
  });
  showLang();
  diagram.add(JSON.parse(document.getElementById("events").textContent));
  const openLinked = () => location.hash && diagram.select(Number(location.hash.slice(1)));
  addEventListener("hashchange", openLinked);
  openLinked();
  window.ivsDiagram = diagram;
}
