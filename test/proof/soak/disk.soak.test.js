import { longForm } from "../long-form.js";

longForm("disk", 4000);
