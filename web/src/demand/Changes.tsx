/** What an update will do, and the choices that this raises. */
import { Alert, Button, Checkbox, List, MultiSelect, Stack } from "@mantine/core";
import { Check, CircleAlert } from "lucide-react";
import { Failure, Loaded } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { Cautions } from "./ExportCheck";
import type { Preview, Update } from "./updates";

interface Props {
  preview: Preview;
  typed: Update;
  onTyped: (typed: Update) => void;
  /** Starts a new plan from the sales. */
  onNewPlan?: () => void;
}

export function Changes({ preview, typed, onTyped, onNewPlan }: Props) {
  const { period_length } = usePlan();
  const unsold = preview.data?.files.find((each) => each.kind === "sales")?.missing ?? [];
  return (
    <Stack gap="sm" aria-live="polite" aria-busy={preview.isPlaceholderData}>
      <Loaded query={preview}>
        {({ refusal, unrelated, changes, cautions }) =>
          refusal ? (
            <Alert color="orange" icon={<CircleAlert />} title="The plan is left as it is">
              {refusal}
              {unrelated && onNewPlan && (
                <Button display="block" mt="sm" size="xs" onClick={onNewPlan}>
                  Start a new plan from this file
                </Button>
              )}
            </Alert>
          ) : (
            <>
              <List
                size="sm"
                spacing={6}
                icon={<Check size={16} color="#0b6b5d" />}
                styles={{ itemWrapper: { alignItems: "flex-start" }, itemIcon: { marginTop: 2 } }}
              >
                {changes.map((each) => (
                  <List.Item key={each}>{each}</List.Item>
                ))}
              </List>
              <Cautions sentences={cautions} />
            </>
          )
        }
      </Loaded>
      {preview.data && preview.error && <Failure error={preview.error} />}
      {Boolean(preview.data?.lost_periods || typed.carry_on) && (
        <Checkbox
          label={`Plan as many ${period_length}s as before`}
          description="Demand and capacity go on at their usual level where their figures end."
          checked={typed.carry_on ?? false}
          onChange={(event) => onTyped({ ...typed, carry_on: event.target.checked })}
        />
      )}
      {(typed.retire?.length || (unsold.length > 0 && !preview.data?.unrelated)) && (
        <MultiSelect
          size="xs"
          label="Remove products that are no longer sold"
          placeholder="Choose"
          searchable
          limit={30}
          data={unsold}
          value={typed.retire ?? []}
          onChange={(retire) => onTyped({ ...typed, retire })}
        />
      )}
    </Stack>
  );
}
