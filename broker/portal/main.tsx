import "./styles/index.css";
import { render } from "preact";
import { Wall } from "./panels/wall.js";
import { App } from "./shell/app.js";
import { followTheme } from "./shell/theme.js";

followTheme();
const root = document.getElementById("app");
if (root) render(location.pathname === "/wall" ? <Wall /> : <App />, root);
