import "./ui/base.css";
import "./app.css";
import { render } from "preact";
import { App } from "./app";

render(<App />, document.getElementById("studio")!);
