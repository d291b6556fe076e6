version: 1
methods:
- surrogate
options:
  surrogate:
    components: 3
    keep_group: group
keep:
- age:5
- column:group
audit: 'off'
max_risk: null
max_utility_loss: null
