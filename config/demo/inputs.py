inputs.incident_id = incident.id
inputs.text = incident.description.content
