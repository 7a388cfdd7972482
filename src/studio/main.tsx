import "./ui/base.css";
import "./app.css";
import { render } from "preact";
import { App } from "./app";
import { refresh } from "./store";

render(<App />, document.getElementById("studio")!);
void refresh();
