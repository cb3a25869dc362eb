package operate

import "spexpay/internal/door"

func alertActions() []declared {
	return []declared{
		declare(action[door.Acknowledge]{
			title:   "Acknowledge an alert",
			summary: "Mark an alert as seen, by the name that status gives it",
			rights:  door.Rights{Anyone: true},
			params: func(c *door.Acknowledge) []door.Param {
				return params(
					argument("ALERT", &c.Alert, asTyped, "its name in status"),
				)
			},
			run: (*call).acknowledge,
		}),
	}
}

func (c *call) acknowledge(command door.Acknowledge) (door.Result, error) {
	c.tasks.ReviewAlerts()
	party, err := c.desk.parts.Alerts.Acknowledge(command.Alert, c.access)
	if err != nil {
		return door.Result{}, err
	}
	c.actor = party // so that whoever sees the alert reads of this too
	return c.done("acknowledged %s", command.Alert), nil
}
