import "@mantine/core/styles.css";
import "@mantine/notifications/styles.css";
import "./shell/shell.css";
import { MantineProvider } from "@mantine/core";
import { Notifications } from "@mantine/notifications";
import { QueryClientProvider } from "@tanstack/react-query";
import { createRoot } from "react-dom/client";
import { createHashRouter, Navigate, RouterProvider } from "react-router";
import { queries } from "./api/queries";
import { DemandPage } from "./demand/DemandPage";
import { FactoryPage } from "./factory/FactoryPage";
import { LibraryPage } from "./library/LibraryPage";
import { NextPage } from "./next-month/NextPage";
import { PlanPage } from "./plan/PlanPage";
import { Connection } from "./shell/Connection";
import { Crash } from "./shell/Crash";
import { PlanFrame } from "./shell/PlanFrame";
import { theme, variables } from "./shell/theme";
import { WhatIfPage } from "./what-if/WhatIfPage";

// Addresses are in the hash, so that the service serves one page behind any prefix.
const router = createHashRouter([
  { path: "/", element: <LibraryPage />, errorElement: <Crash /> },
  {
    path: "/plans/:name",
    element: <PlanFrame />,
    errorElement: <Crash />,
    children: [
      { index: true, element: <Navigate to="plan" replace /> },
      { path: "demand", element: <DemandPage /> },
      { path: "factory/:sheet?", element: <FactoryPage /> },
      { path: "plan/:run?", element: <PlanPage /> },
      { path: "what-if/:view?", element: <WhatIfPage /> },
      { path: "next", element: <NextPage /> },
    ],
  },
  { path: "*", element: <Navigate to="/" replace /> },
]);

// A file that misses its place would otherwise replace the page.
for (const event of ["dragover", "drop"]) addEventListener(event, (each) => each.preventDefault());

createRoot(document.getElementById("root") as HTMLElement).render(
  <MantineProvider theme={theme} cssVariablesResolver={variables} forceColorScheme="light">
    <QueryClientProvider client={queries}>
      <Notifications autoClose={8000} />
      <Connection />
      <RouterProvider router={router} />
    </QueryClientProvider>
  </MantineProvider>,
);
