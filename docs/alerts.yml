# Prometheus rules for `spexpay serve --metrics`, scraped under the job name spexpay.
#
# The home raises and clears its own alerts, by the thresholds in spexpay.toml. These
# rules forward them, each with its severity label, and add what a home cannot report.
groups:
  - name: spexpay
    rules:
      - alert: SpexPayDown
        expr: up{job="spexpay"} == 0 or spexpay_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: The home does not answer, so nothing is metered or claimed
          runbook: docs/runbook.md#home_down
      - alert: SpexPayBooksUnbalanced
        expr: spexpay_books_balanced == 0
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: The escrow's balance does not match the home's books
          runbook: docs/runbook.md#books_unbalanced
      - alert: SpexPayClaimDeadline
        expr: spexpay_alerts{kind="claim_deadline"} > 0
        annotations:
          summary: Earned beats are unclaimed close to their expiry
          runbook: docs/runbook.md#claim_deadline
      - alert: SpexPayClaimStuck
        expr: spexpay_alerts{kind="claim_stuck"} > 0
        annotations:
          summary: A claim has failed or is stuck
          runbook: docs/runbook.md#claim_stuck
      - alert: SpexPayTransactionStuck
        expr: spexpay_alerts{kind="transaction_stuck"} > 0
        annotations:
          summary: A transaction has been pending too long
          runbook: docs/runbook.md#transaction_stuck
      - alert: SpexPayGasLow
        expr: spexpay_alerts{kind="gas_low"} > 0
        annotations:
          summary: An account is short of money for gas
          runbook: docs/runbook.md#gas_low
      - alert: SpexPayChainUnreachable
        expr: spexpay_alerts{kind="chain_unreachable"} > 0
        annotations:
          summary: No chain endpoint answers
          runbook: docs/runbook.md#chain_unreachable
      - alert: SpexPayChainBehind
        expr: spexpay_alerts{kind="chain_behind"} > 0
        annotations:
          summary: The view of the chain is old
          runbook: docs/runbook.md#chain_behind
      - alert: SpexPayClockSkew
        expr: spexpay_alerts{kind="clock_skew"} > 0
        annotations:
          summary: This machine's clock and the chain's differ
          runbook: docs/runbook.md#clock_skew
      - alert: SpexPayBeatsLate
        expr: spexpay_alerts{kind="beats_late"} > 0
        annotations:
          summary: Sessions have run out of paid time
          runbook: docs/runbook.md#beats_late
      - alert: SpexPayDepositNearlySpent
        expr: spexpay_alerts{kind="deposit_nearly_spent"} > 0
        annotations:
          summary: A deposit is nearly spent
          runbook: docs/runbook.md#deposit_nearly_spent
      - alert: SpexPayRefundDue
        expr: spexpay_alerts{kind="refund_due"} > 0
        annotations:
          summary: A session that was opened by hand can be closed
          runbook: docs/runbook.md#refund_due
      - alert: SpexPaySessionRevoked
        expr: spexpay_alerts{kind="session_revoked"} > 0
        annotations:
          summary: A session was revoked
          runbook: docs/runbook.md#session_revoked
      - alert: SpexPayRefusalBurst
        expr: spexpay_alerts{kind="refusal_burst"} > 0
        annotations:
          summary: The band manager is refusing many messages
          runbook: docs/runbook.md#refusal_burst
      - alert: SpexPayDiskLow
        expr: spexpay_alerts{kind="disk_low"} > 0
        annotations:
          summary: The home's disk is nearly full
          runbook: docs/runbook.md#disk_low
      - alert: SpexPayCannotOpen
        expr: spexpay_alerts{kind="cannot_open"} > 0
        annotations:
          summary: The issuer cannot open sessions
          runbook: docs/runbook.md#cannot_open
      - alert: SpexPayDeviceStopped
        expr: spexpay_alerts{kind="device_stopped"} > 0
        annotations:
          summary: A device has stopped paying for air time that it did not get
          runbook: docs/runbook.md#device_stopped
      - alert: SpexPayBadSettings
        expr: spexpay_alerts{kind="bad_settings"} > 0
        annotations:
          summary: The settings file cannot be used
          runbook: docs/runbook.md#bad_settings
