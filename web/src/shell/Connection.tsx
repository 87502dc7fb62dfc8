/** Says when the service is down, and asks for a key when it wants one. */
import { Alert, Button, Modal, PasswordInput, Stack } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { CloudOff } from "lucide-react";
import { useState } from "react";
import { api, body, hasKey, keyNeeded, outage, setKey } from "../api/client";
import { queries } from "../api/queries";

export function Connection() {
  const trouble = outage.useValue();
  useQuery({
    queryKey: ["ready"],
    queryFn: () => body(api.GET("/readyz", { parseAs: "text" })),
    refetchInterval: trouble ? 2000 : 15_000,
  });
  return (
    <>
      {trouble && (
        <Alert
          color="red"
          variant="filled"
          radius={0}
          py="xs"
          icon={<CloudOff />}
          pos="sticky"
          top={0}
          style={{ zIndex: 300 }}
        >
          {trouble} What you type is kept in this browser, and is saved when the service is back.
        </Alert>
      )}
      {keyNeeded.useValue() && <KeyPrompt />}
    </>
  );
}

function KeyPrompt() {
  const [key, typed] = useState("");
  const sendable = /^[ -~]*$/.test(key);
  return (
    <Modal
      opened
      onClose={() => undefined}
      withCloseButton={false}
      title="This service needs a key"
      centered
    >
      <form
        onSubmit={(event) => {
          event.preventDefault();
          setKey(key.trim());
          void queries.resetQueries({ predicate: ({ state }) => state.data === undefined });
        }}
      >
        <Stack>
          <PasswordInput
            label="API key"
            description="Whoever runs Hedgeplan has it. It is kept until this tab closes."
            error={
              sendable ? hasKey() && !key && "That key was refused." : "A key has no such letters."
            }
            value={key}
            onChange={(event) => typed(event.target.value)}
            data-autofocus
          />
          <Button type="submit" disabled={!key.trim() || !sendable}>
            Continue
          </Button>
        </Stack>
      </form>
    </Modal>
  );
}
