"""The DWSIM engine. Only the modules in `inside` touch .NET, and only a worker process imports them."""
