/** What can be done with a plan as a whole. */
import { ActionIcon, Menu } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { Copy, Download, Ellipsis, Pencil, Trash2, Upload } from "lucide-react";
import { useState } from "react";
import { download } from "../api/client";
import { whenSaved } from "../grid/saving";
import { CopyDialog, DeleteDialog, RenameDialog, ReplaceDialog } from "./dialogs";
import type { Summary } from "./plans";

const DIALOGS = {
  rename: ["Rename", Pencil, RenameDialog],
  copy: ["Make a copy", Copy, CopyDialog],
  replace: ["Replace from a workbook", Upload, ReplaceDialog],
  delete: ["Delete", Trash2, DeleteDialog],
} as const;

export function PlanMenu({ plan }: { plan: Summary }) {
  const [open, setOpen] = useState<keyof typeof DIALOGS>();
  const workbook = useMutation({
    async mutationFn() {
      await whenSaved(plan.name);
      await download(`/v1/templates/${plan.name}/workbook`, `${plan.title}.xlsx`);
    },
  });
  const item = (id: keyof typeof DIALOGS, color?: string) => {
    const [label, Icon] = DIALOGS[id];
    return (
      <Menu.Item leftSection={<Icon size={16} />} color={color} onClick={() => setOpen(id)}>
        {label}
      </Menu.Item>
    );
  };
  const Dialog = open && DIALOGS[open][2];
  return (
    <>
      <Menu position="bottom-end" shadow="md" withInitialFocusPlaceholder={false}>
        <Menu.Target>
          <ActionIcon
            variant="subtle"
            color="gray"
            c="inherit"
            size="lg"
            loading={workbook.isPending}
            aria-label={`More for ${plan.title}`}
          >
            <Ellipsis size={18} />
          </ActionIcon>
        </Menu.Target>
        <Menu.Dropdown>
          {item("rename")}
          {item("copy")}
          <Menu.Item leftSection={<Download size={16} />} onClick={() => workbook.mutate()}>
            Download as a workbook
          </Menu.Item>
          {item("replace")}
          <Menu.Divider />
          {item("delete", "#b42318")}
        </Menu.Dropdown>
      </Menu>
      {Dialog && <Dialog plan={plan} onClose={() => setOpen(undefined)} />}
    </>
  );
}
