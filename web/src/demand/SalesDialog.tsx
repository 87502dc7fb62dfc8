import { Button, Group, Modal, Stack } from "@mantine/core";
import type { ReactNode } from "react";

interface Props {
  title: string;
  /** The button that goes ahead. It stays in sight however long the check is. */
  action?: ReactNode;
  onClose: () => void;
  children: ReactNode;
}

export function SalesDialog({ title, action, onClose, children }: Props) {
  return (
    <Modal
      opened
      onClose={onClose}
      closeOnClickOutside={false}
      size={860}
      title={<b>{title}</b>}
      styles={{ body: { paddingBottom: 0 }, content: { scrollPaddingBlock: 70 } }}
    >
      <Stack>
        {children}
        <Group
          justify="flex-end"
          pos="sticky"
          bottom={0}
          py="sm"
          bg="white"
          style={{ zIndex: 5, borderTop: "1px solid #e0e6e3" }}
        >
          <Button variant="default" onClick={onClose}>
            Cancel
          </Button>
          {action}
        </Group>
      </Stack>
    </Modal>
  );
}
